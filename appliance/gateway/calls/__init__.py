"""Calls: routing them, keeping their record, and seeing that none waits unseen."""
