"""Calls as this centre holds them, and what dispatchers do to them."""
