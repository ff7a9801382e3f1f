"""The room's situation, for whoever looks many times a second: only what has changed is read again."""

import time

from peewee import Database

from appliance.desk.dispatch import records, rosters, stamps
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.roster import Roster
from appliance.rules.dispatch.situation import Situation
from appliance.rules.places import Point

LATEST = 30
POSITION_S = 120  # an older one may be far from where the vehicle is


class Situations:
    def __init__(self) -> None:
        self.stamp: tuple[str, str] | None = None  # of the records and the roster
        self.latest: list[Dossier] = []  # real incidents, open or not, newest first
        self._situation = Situation()
        self._dossiers: dict[tuple[str, str], Dossier | None] = {}
        self._heard: dict[str, tuple[Point, float]] = {}

    def read(self, db: Database) -> Situation:
        """The same object for as long as nothing has changed."""
        stamp = stamps.read(db, stamps.RECORDS), stamps.read(db, stamps.ROSTER)
        if stamp != self.stamp:
            is_same_roster = self.stamp is not None and self.stamp[1] == stamp[1]
            self._situation = self._read(db, self._situation.roster if is_same_roster else rosters.read(db))
            self.stamp = stamp
        return self._situation

    def hear(self, vehicle_id: str, point: Point) -> None:
        self._heard[vehicle_id] = point, time.monotonic()

    def move_vehicles(self) -> None:
        """All at once, so that many tablets make no more work than one."""
        since, now = time.monotonic() - POSITION_S, self._situation
        positions = {vehicle: point for vehicle, (point, at) in self._heard.items() if at > since}
        if positions != now.positions:
            self._situation = Situation(now.roster, now.dossiers, now.marks, positions)

    def _read(self, db: Database, roster: Roster) -> Situation:
        still_open, latest = records.open_stamps(db), records.latest_stamps(db, LATEST)
        self._dossiers = {
            key: self._dossiers.get(key) or records.find(db, key[0]) for key in (still_open | latest).items()
        }
        self.latest = list(filter(None, map(self._dossiers.get, latest.items())))
        dossiers = sorted(
            filter(None, map(self._dossiers.get, still_open.items())), key=lambda it: it.received
        )
        return Situation(roster, dossiers, records.standing(db, roster), self._situation.positions)
