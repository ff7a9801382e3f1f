"""The one way in which reading a telegram fails."""

from appliance.runtime.errors import InputError


class TelegramError(InputError):
    """It cannot be read, and is dropped."""


class ForeignError(TelegramError):
    """It was never meant to be a telegram."""
