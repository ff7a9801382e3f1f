"""Staff accounts and their logins."""
