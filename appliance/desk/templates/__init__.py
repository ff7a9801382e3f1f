"""The centre's ready-made messages (定型文)."""
