"""Photos from callers: scanning them, and keeping nothing of them but their pixels."""
