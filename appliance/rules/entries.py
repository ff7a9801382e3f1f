"""A registration as somebody typed it, on a form or in a spreadsheet, and the one way in which it is read."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any, Self, TypeVar

from appliance.rules import readings
from appliance.rules.birth_dates import birth_date
from appliance.rules.facts import NAME_CHARS, Fact
from appliance.rules.places import ADDRESS_CHARS, Point, SavedPlace
from appliance.rules.problems import Problem
from appliance.rules.readings import UnreadableError
from appliance.rules.registration import CONTACTS, MEDICAL_CHARS, SAVED_PLACES, Contact, Registration

T = TypeVar("T")
HOME_LABEL = "自宅"
USUAL_LABEL = "よく行く場所"

Locate = Callable[[str, Point | None], tuple[str, Point | None]]
"""From an address and its pin to its area's code and its point. It raises `UnreadableError`."""


class PlaceEntry(Fact):
    label: str = ""
    address: str = ""
    pin: str = ""  # "latitude, longitude"

    @classmethod
    def of(cls, place: SavedPlace) -> Self:
        pin = f"{place.point.lat}, {place.point.lon}" if place.point else ""
        return cls(label=place.label, address=place.address, pin=pin)


class ContactEntry(Fact):
    name: str = ""
    kana: str = ""
    relation: str = ""
    phone: str = ""
    email: str = ""


class Entry(Fact):
    name: str = ""
    kana: str = ""
    birth_date: str = ""
    sex: str = ""
    address: str = ""
    pin: str = ""
    email: str = ""
    phone: str = ""
    medical: str = ""
    places: tuple[PlaceEntry, ...] = ()
    contacts: tuple[ContactEntry, ...] = ()

    @classmethod
    def of(cls, registration: Registration) -> Self:
        return cls.model_validate(
            registration.model_dump(mode="json", exclude_none=True, exclude={"places"})
            | PlaceEntry.of(registration.home).model_dump()
            | {"places": [PlaceEntry.of(place) for place in registration.places]}
        )

    @classmethod
    def from_fields(cls, fields: Mapping[str, str]) -> Self:
        """From names such as `kana` and `places.0.address`. Empty rows stay, so that the rest keep theirs."""
        fields = _without_stale_pins(fields)
        rows: dict[str, list[dict[str, str]]] = {"places": [], "contacts": []}
        for name, text in fields.items():
            match name.split("."):
                case [group, number, part] if (
                    group in rows and number.isdecimal() and len(number) < 3 and text
                ):
                    rows[group] += [{} for _ in range(len(rows[group]), int(number) + 1)]
                    rows[group][int(number)][part] = text
        return cls.model_validate({**fields, **rows})


@dataclass
class Reading:
    """`values` has each field of a `Registration` that could be read, and the home's `address`."""

    values: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    @property
    def is_sound(self) -> bool:
        return not any(problem.blocks for problem in self.problems)

    def registration(self, caller_id: str) -> Registration:
        """Of a sound reading whose addresses were located."""
        return Registration(id=caller_id, **self.values)

    def amending(self, before: Registration) -> Registration:
        """A place that is still there keeps its id, by which a phone's kept page names it."""
        ids = {(place.label, place.address): place.id for place in before.places}
        places = [
            place.model_copy(update={"id": ids.get((place.label, place.address), place.id)})
            for place in self.values["places"]
        ]
        return Registration(id=before.id, **self.values | {"places": places})


def read(entry: Entry, today: date, locate: Locate | None) -> Reading:
    """Every problem is found in one pass. With no `locate`, addresses are only tidied."""
    reader = _Reader(locate)
    values: dict[str, Any] = {
        "name": reader.need("name", entry.name, readings.line),
        "kana": reader.need("kana", entry.kana, readings.kana),
        "birth_date": reader.need("birth_date", entry.birth_date, partial(birth_date, today=today)),
        "sex": reader.need("sex", entry.sex, readings.sex),
        "address": (address := reader.need("address", entry.address, readings.address, ADDRESS_CHARS)),
        "home": reader.locate("", "home", HOME_LABEL, address, entry.pin),
        "email": reader.need("email", entry.email, readings.email, 254),
        "phone": reader.allow("phone", entry.phone, readings.phone),
        "medical": reader.allow("medical", entry.medical, readings.paragraph, MEDICAL_CHARS),
        "places": reader.rows("places", entry.places, reader.place, SAVED_PLACES),
        "contacts": reader.rows("contacts", entry.contacts, reader.contact, CONTACTS),
    }
    return Reading(values, reader.problems)


class _Reader:
    def __init__(self, locate: Locate | None) -> None:
        self.problems: list[Problem] = []
        self._locate = locate

    def need(self, name: str, text: str, read: Callable[[str], T], longest: int = NAME_CHARS) -> T | None:
        try:
            if len(text.strip()) > longest:
                raise UnreadableError("too-long", str(longest))
            if readings.is_nothing(text):
                raise UnreadableError("missing")
            value = read(text)
            if isinstance(value, str) and len(value) > longest:  # ㌖ is read as six characters
                raise UnreadableError("too-long", str(longest))
        except UnreadableError as error:
            self._note(name, error.code, error.detail)
            return None
        if read in (readings.line, readings.address) and readings.has_lost_character(text):
            self._note(name, "lost-character")
        return value

    def allow(self, name: str, text: str, read: Callable[[str], T], longest: int = NAME_CHARS) -> T | None:
        return self.need(name, text, read, longest) if text and _is_given(text) else None

    def rows(
        self, name: str, rows: tuple[Any, ...], read: Callable[[str, Any], T | None], most: int
    ) -> list[T]:
        found = [each for number, row in enumerate(rows) if (each := read(f"{name}.{number}.", row))]
        if len(found) > most:
            self._note(name, "too-many", str(most))
        return found

    def place(self, prefix: str, entry: PlaceEntry) -> SavedPlace | None:
        if not _is_given(entry.label, entry.address):
            return None
        label = self.allow(f"{prefix}label", entry.label, readings.line) or USUAL_LABEL
        address = self.need(f"{prefix}address", entry.address, readings.address, ADDRESS_CHARS)
        return self.locate(prefix, place_id(label, address or ""), label, address, entry.pin)

    def locate(self, prefix: str, key: str, label: str, address: str | None, pin: str) -> SavedPlace | None:
        point = self.allow(f"{prefix}pin", pin, _point)
        if address is None or self._locate is None:
            return None
        try:
            area, point = self._locate(address, point)
        except UnreadableError as error:
            self._note(
                prefix + ("pin" if error.code == "pin-outside" else "address"), error.code, error.detail
            )
            return None
        if point is None:
            self._note(f"{prefix}address", "no-town")
        return SavedPlace(id=key, label=label, address=address, area=area, point=point)

    def contact(self, prefix: str, entry: ContactEntry) -> Contact | None:
        if not _is_given(entry.name, entry.kana, entry.relation, entry.phone, entry.email):
            return None
        name = self.need(f"{prefix}name", entry.name, readings.line)
        others = {
            "kana": self.allow(f"{prefix}kana", entry.kana, readings.kana),
            "relation": self.allow(f"{prefix}relation", entry.relation, readings.line),
            "phone": self.allow(f"{prefix}phone", entry.phone, readings.phone),
            "email": self.allow(f"{prefix}email", entry.email, readings.email, 254),
        }
        if not _is_given(entry.phone, entry.email):
            self._note(f"{prefix}phone", "unreachable")
        return Contact(name=name, **others) if name else None

    def _note(self, name: str, code: str, detail: str = "") -> None:
        self.problems.append(Problem(field=name, code=code, detail=detail))


def place_id(label: str, address: str) -> str:
    """From what it is, not where it stands in the list: a phone's kept page must never name the wrong one."""
    return hashlib.sha256(f"{label}\n{address}".encode()).hexdigest()[:8]


def _without_stale_pins(fields: Mapping[str, str]) -> dict[str, str]:
    """A form says in `pinned` which address a pin was put down for. It does not follow to another."""
    kept = dict(fields.items())
    for name, address in fields.items():
        prefix = name.removesuffix("pinned")
        if prefix != name and address != fields.get(f"{prefix}address"):
            kept.pop(f"{prefix}pin", None)
    return kept


def _is_given(*texts: str) -> bool:
    return any(text and (len(text) > NAME_CHARS or not readings.is_nothing(text)) for text in texts)


def _point(text: str) -> Point:
    try:
        lat, lon = readings.plain(text).replace(",", " ").split()
        return Point(lat=float(lat), lon=float(lon))
    except ValueError:
        raise UnreadableError("not-point") from None
