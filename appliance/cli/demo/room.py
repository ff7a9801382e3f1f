"""The demo's dispatch rooms: a sample roster, an address for each terminal, some facilities, and a past."""

from collections.abc import Iterator
from typing import NamedTuple

from peewee import Database

from appliance.cli.demo import past
from appliance.desk.console.places import open_maps
from appliance.desk.dispatch import facilities, rosters, sample
from appliance.desk.dispatch.clerk import Room
from appliance.desk.dispatch.facilities import Facility, Kind
from appliance.desk.dispatch.gazetteer import Gazetteer
from appliance.desk.dispatch.situations import Situations
from appliance.desk.dispatch.terminals import credentials
from appliance.desk.dispatch.terminals.credentials import BOARD
from appliance.desk.journal import values
from appliance.desk.settings import DeskFolder
from appliance.rules.call_events import Desk
from appliance.rules.dispatch.roster import Roster, Station, Vehicle
from appliance.runtime import clock
from appliance.runtime.audit.log import OPERATOR, Actor

_OSAKA = {
    "station": """
        名称|所属署|緯度|経度
        西消防署|西署|34.6712|135.4790
        北消防署|北署|34.7068|135.5002
    """,
    "channel": "名称\n市波第1",
    "vehicle": """
        名称|署所|車種|AVM区分|常用波
        西タンク|西消防署|タンク|消防車両|市波第1
        西ポンプ|西消防署|ポンプ|消防車両|市波第1
        西指揮|西消防署|指揮|消防車両|市波第1
        西救助|西消防署|救助|救助車両|市波第1
        西救急|西消防署|救急|救急車両|市波第1
        北ポンプ|北消防署|ポンプ|消防車両|市波第1
        北はしご|北消防署|はしご|消防車両|市波第1
        北救急|北消防署|救急|救急車両|市波第1
    """,
    **{kind: sample.TOYONAKA[kind] for kind in ("type", "plan", "equipment")},
}
_ROSTERS = {"north-osaka": sample.TOYONAKA, "osaka": _OSAKA}
# From each station, in thousandths of a degree north and east
_AROUND = {
    (Kind.WATER, "消火栓"): ((0.6, 0.5), (-0.8, 0.9), (-0.5, -0.9), (1.4, -0.4)),
    (Kind.WATER, "防火水槽"): ((-1.6, 0.2),),
    (Kind.AED, "公民館"): ((1.0, 1.6),),
    (Kind.HOSPITAL, "病院"): ((4.0, -3.0),),
}


class Post(NamedTuple):
    kind: str
    name: str


def terminals(centre: str, secrets: dict[str, str]) -> Iterator[tuple[Post, str]]:
    for key, token in secrets.items():
        if key.startswith(f"{centre} "):
            yield Post(*key.split(" ", 2)[1:]), credentials.path(token)


def furnish(db: Database, folder: DeskFolder, secrets: dict[str, str]) -> None:
    """What an earlier run left stays, but a terminal that was revoked gets a new address."""
    identity, roster = folder.credentials.identity(), rosters.read(db)
    if not roster.items:
        roster = sample.load(db, _ROSTERS[identity.centre])
        values.put(db, facilities.TOPIC, "sample", {"source": "見本", "rows": list(_facilities(roster))})
        gazetteer = Gazetteer(*open_maps(folder.settings.pack), identity.centre_name)
        room = Room(Desk(centre=identity.centre, unit=identity.unit), Situations(), gazetteer)
        if identity.centre == "north-osaka":
            past.invent(db, room, clock.now())
    posts = {
        each.id: Post(each.kind, each.label) for each in (*roster.every(Station), *roster.every(Vehicle))
    }
    for post_id, post in ({BOARD: Post(BOARD, "")} | posts).items():
        key = f"{identity.centre} {post.kind} {post.name}"
        if not credentials.holder(db, secrets.get(key, "")):
            secrets[key] = credentials.issue(db, Actor(OPERATOR), post_id, "デモ")


def _facilities(roster: Roster) -> Iterator[dict[str, object]]:
    for station in roster.every(Station):
        for (kind, name), offsets in _AROUND.items():
            label = f"見本 {name}" if kind is Kind.WATER else f"見本 {station.name}{name}"
            for north, east in offsets:
                lat, lon = station.lat + north / 1000, station.lon + east / 1000
                yield Facility(kind=kind, name=label, lat=lat, lon=lon).model_dump()
