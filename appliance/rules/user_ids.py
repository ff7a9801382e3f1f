"""What staff and operators type to log in."""

import unicodedata
from typing import Annotated

from pydantic import BeforeValidator

from appliance.rules.facts import like


def plain_user(typed: str) -> str:
    """The same ID whether or not the Japanese input method was on."""
    return unicodedata.normalize("NFKC", typed).strip().lower()


UserId = Annotated[
    str, like(r"[a-z0-9][a-z0-9._@-]{0,63}", "letters, digits and . _ @ -"), BeforeValidator(plain_user)
]
