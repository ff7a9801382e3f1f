"""Calls as this centre holds them, and the console that dispatchers answer them on."""
