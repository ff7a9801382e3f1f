"""The `hinomi` command: wires the parts together."""
