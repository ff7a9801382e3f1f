"""The dispatch room's decisions. Its terms are the regulation's own, so they are Japanese in the code too."""
