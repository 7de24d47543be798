"""Who may act: logins, roles, second factors, tokens and rate limits, and the mail to logins."""
