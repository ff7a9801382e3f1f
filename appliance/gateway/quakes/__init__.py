"""JMA's telegrams, from the feeds to the units."""
