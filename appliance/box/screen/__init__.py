"""The box's own monitor: a compositor with one browser in it."""
