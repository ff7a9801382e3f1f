"""Staff passwords are kept as every other is."""

from appliance.runtime.passwords import CHARS, hashed, matches

__all__ = ["CHARS", "hashed", "matches"]
