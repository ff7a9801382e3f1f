"""Boundaries, towns, departments and map tiles."""
