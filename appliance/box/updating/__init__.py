"""Taking a signed bundle from the stick or the inbox, installing it, and judging it after the restart."""
