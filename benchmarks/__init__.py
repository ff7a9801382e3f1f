"""Figures that depend on the machine. They are measured here, never asserted in tests."""
