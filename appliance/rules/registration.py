"""What a department knows of a caller, and what a dispatcher sees of it through a call."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from appliance.rules.facts import Fact, MailAddress, Name, Slug, like
from appliance.rules.places import SavedPlace

SAVED_PLACES = 10


class Registration(Fact):
    id: Slug
    name: Name
    kana: Name | None = None
    birth_date: date | None = None
    sex: Literal["male", "female", "other"] | None = None
    email: MailAddress | None = None
    phone: Annotated[str, like(r"[0-9]{10,11}", "10 or 11 digits")] | None = None
    home: SavedPlace
    places: Annotated[tuple[SavedPlace, ...], Field(max_length=SAVED_PLACES)] = ()

    def age(self, today: date) -> int | None:
        born = self.birth_date
        if born is None:
            return None
        return today.year - born.year - ((today.month, today.day) < (born.month, born.day))
