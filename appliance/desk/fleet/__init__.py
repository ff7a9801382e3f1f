"""What this unit tells central operations, and its answers to their probes."""
