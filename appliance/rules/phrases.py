"""Fixed wording that each side of a call reads in its own language."""

from typing import Annotated

from pydantic import Field

from appliance.rules.facts import NOT_BLANK, Fact

PHRASE_CHARS = 500
Wording = Annotated[str, Field(max_length=PHRASE_CHARS), NOT_BLANK]


class Phrase(Fact):
    """Where a translation is missing, the Japanese is shown."""

    ja: Wording
    easy: Wording | None = None  # やさしい日本語
    en: Wording | None = None


def phrase(ja: str, easy: str | None, en: str) -> Phrase:
    return Phrase(ja=ja, easy=easy, en=en)


YES = phrase("はい", None, "Yes")
NO = phrase("いいえ", None, "No")
DO_NOT_KNOW = phrase("わからない", None, "I don't know")
