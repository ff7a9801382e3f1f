"""From an inventory of machines to each one's files. `docs/gateway.md` says how they are installed."""
