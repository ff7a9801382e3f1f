"""How a unit comes by its certificate, and keeps it fresh."""
