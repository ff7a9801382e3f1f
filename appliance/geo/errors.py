"""The error of this package."""


class GeoError(Exception):
    """A source or a pack is wrong. The message says what, and what to do."""
