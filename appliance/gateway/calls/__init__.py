"""Calls: taking them from phones, routing them, and keeping their record."""
