"""The desk's end of the link to the gateway."""
