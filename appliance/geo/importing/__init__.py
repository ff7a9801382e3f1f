"""Turns an operator's files into a pack. `importer.py` is the way in."""
