"""Builds the appliance image. `make image` runs it."""
