"""Water sources, AEDs, hospitals and other places, in the lists that they were imported as."""

import math
import secrets
from collections.abc import Sequence
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from peewee import Database, FloatField, Model, TextField, chunked, fn

from appliance.desk.journal import values
from appliance.desk.journal.values import Topic, Value
from appliance.rules.facts import Fact
from appliance.rules.places import EQUATOR_M, Point, metres_between
from appliance.rules.readings import search_key
from appliance.runtime.store import Store

PART_ROWS = 100  # one write, and one event for the partner
REACHES_M = (500, 3000, 30_000)


class Kind(StrEnum):
    WATER = "水利"
    AED = "AED"
    HOSPITAL = "病院"
    CLINIC = "診療所"
    FIRE = "消防施設"
    CARE = "要配慮者施設"
    OTHER = "その他"


class Facility(Fact):
    kind: str
    name: str
    address: str = ""
    note: str = ""
    lat: float
    lon: float

    @property
    def point(self) -> Point:
        return Point(lat=self.lat, lon=self.lon)


class Near(NamedTuple):
    facility: Facility
    metres: float


class FacilityRow(Model):
    part = TextField()
    source = TextField()
    kind = TextField()
    name = TextField()
    address = TextField()
    note = TextField()
    lat = FloatField()
    lon = FloatField()
    words = TextField()

    class Meta:
        table_name = "facility"
        primary_key = False


def _enforce(db: Database, part: str, value: Value) -> None:
    FacilityRow.delete().where(FacilityRow.part == part).execute(db)
    if value:
        own = {"part": part, "source": value["source"]}
        rows = (Facility.model_validate(each).model_dump() for each in value["rows"])
        FacilityRow.insert_many([row | own | {"words": search_key(row["name"])} for row in rows]).execute(db)


TOPIC = Topic("facilities", _enforce)


def replace(store: Store, source: str, facilities: Sequence[Facility]) -> None:
    """A little at a time, since a call may be waiting to be written. The old list goes last."""
    with store.reading() as db:
        old = FacilityRow.select(FacilityRow.part).where(FacilityRow.source == source).distinct()
        parts: dict[str, Value] = dict.fromkeys(row.part for row in old.execute(db))
    new = {
        secrets.token_hex(8): {
            "source": source,
            "rows": [each.model_dump(exclude_defaults=True) for each in rows],
        }
        for rows in chunked(facilities, PART_ROWS)
    }
    for part, value in (new | parts).items():
        store.write(partial(values.put, topic=TOPIC, key=part, value=value))


def lists(db: Database) -> dict[str, dict[str, int]]:
    """How many of each kind each holds."""
    counted: dict[str, dict[str, int]] = {}
    columns = FacilityRow.source, FacilityRow.kind
    for source, kind, count in db.execute(FacilityRow.select(*columns, fn.COUNT()).group_by(*columns)):
        counted.setdefault(source, {})[kind] = count
    return counted


def nearest(db: Database, kind: Kind, point: Point, most: int) -> list[Near]:
    narrowing, found = math.cos(math.radians(point.lat)), []
    north, east = FacilityRow.lat - point.lat, (FacilityRow.lon - point.lon) * narrowing
    for reach_m in REACHES_M:
        up = 360 * reach_m / EQUATOR_M
        across = up / max(narrowing, 0.01)
        box = FacilityRow.lat.between(point.lat - up, point.lat + up) & FacilityRow.lon.between(
            point.lon - across, point.lon + across
        )
        query = FacilityRow.select().where((FacilityRow.kind == kind) & box)
        rows = query.order_by(north * north + east * east).limit(most).dicts().execute(db)
        measured = (
            Near(each, metres_between(point, each.point)) for each in map(Facility.model_validate, rows)
        )
        # One in a corner of the box may be farther than one just outside it.
        if len(found := [each for each in measured if each.metres <= reach_m]) == most:
            break
    return found


def around(db: Database, point: Point | None, *, is_medical: bool) -> list[Near]:
    """What a crew would look for first."""
    wanted = {Kind.AED: 3, Kind.HOSPITAL: 3} if is_medical else {Kind.WATER: 5, Kind.AED: 1, Kind.HOSPITAL: 1}
    return [each for kind, most in wanted.items() for each in nearest(db, kind, point, most)] if point else []


def named(db: Database, words: str, most: int, kinds: Sequence[Kind] = ()) -> list[Facility]:
    """Water sources have no names to speak of."""
    query = FacilityRow.select().where(
        FacilityRow.kind.in_(kinds or [each for each in Kind if each != Kind.WATER])
    )
    for word in words.split():
        query = query.where(FacilityRow.words.contains(search_key(word)))
    return [Facility.model_validate(row) for row in query.limit(most).dicts().execute(db)]
