"""Two units that stand in for each other. `docs/pair.md` describes them, and `pair.py` joins the parts."""
