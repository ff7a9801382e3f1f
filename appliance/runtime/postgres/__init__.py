"""PostgreSQL beneath a store: one server, or several of which one leads."""
