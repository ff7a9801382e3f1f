"""The process that owns the lamps and the buzzer. It is never monkey-patched."""
