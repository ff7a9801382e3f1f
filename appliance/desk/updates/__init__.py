"""A unit's part in an update: fetching the bundle, and choosing the moment to restart."""
