"""Who may act: logins, roles, and the frame that every command runs in."""
