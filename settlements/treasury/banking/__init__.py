"""Bank accounts, routes between them, and bank statements with the booking of their entries."""
