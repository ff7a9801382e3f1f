"""The centre's own journal: what its two units tell each other, with or without a gateway."""
