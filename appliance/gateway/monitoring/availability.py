"""Each centre's availability: of the time that the gateway was watching, the part with a working unit.

Seconds are added as they pass, by the monotonic clock. So time that nobody watched is in neither figure,
and no step of the clock invents any.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from functools import partial
from itertools import islice
from typing import NamedTuple

from peewee import EXCLUDED, CompositeKey, Database, DoubleField, Model, TextField, fn

from appliance.gateway.monitoring.history import KEPT_DAYS
from appliance.rules.retention import Retention, cutoff
from appliance.runtime import clock
from appliance.runtime.store import Store

DAYS = 30
EVERY_S = 5
WRITTEN_AT_ONCE = 100


class AvailabilityRow(Model):
    day = TextField()  # in Japan
    centre = TextField()
    measured_s = DoubleField()
    down_s = DoubleField()

    class Meta:
        table_name = "availability"
        primary_key = CompositeKey("day", "centre")


class Uptime(NamedTuple):
    measured_s: float = 0
    down_s: float = 0

    def plus(self, other: "Uptime") -> "Uptime":
        return Uptime(self.measured_s + other.measured_s, self.down_s + other.down_s)

    @property
    def per_cent(self) -> str | None:
        """Rounded down, so that only a centre that was never down shows 100."""
        if not self.measured_s:
            return None
        return f"{int(max(1 - self.down_s / self.measured_s, 0) * 100_000) / 1000:.3f}"


class Ledger:
    def __init__(self, store: Store, is_scribe: Callable[[], bool] = lambda: True) -> None:
        self._store = store
        self._is_scribe = is_scribe
        self._unwritten: dict[tuple[date, str], Uptime] = {}
        self._today = clock.today()
        self._recent = self._read_recent()

    def recent(self, centre: str) -> Uptime:
        """Over the last `DAYS` days, of which today is one."""
        return self._recent.get(centre, Uptime())

    def add(self, centre: str, uptime: Uptime) -> None:
        key = self._today, centre
        if self._is_scribe():
            self._unwritten[key] = self._unwritten.get(key, Uptime()).plus(uptime)
        self._recent[centre] = self.recent(centre).plus(uptime)

    def by_day(self, centre: str, days: int) -> dict[date, Uptime]:
        """Newest first, without the days on which nothing was measured."""
        wanted = [(self._today - timedelta(days=back)).isoformat() for back in range(days)]
        query = AvailabilityRow.select().where(
            AvailabilityRow.day.in_(wanted) & (AvailabilityRow.centre == centre)
        )
        found: defaultdict[date, Uptime] = defaultdict(Uptime)
        with self._store.reading() as db:
            for row in query.execute(db):
                found[date.fromisoformat(row.day)] = Uptime(row.measured_s, row.down_s)
        for (day, whose), uptime in self._unwritten.items():
            if whose == centre:
                found[day] = found[day].plus(uptime)
        return dict(sorted(found.items(), reverse=True))

    def make_round(self) -> None:
        """Writes those that have waited longest. If that fails they are lost, and so count as unmeasured."""
        if self._today != clock.today():
            self._today = clock.today()
            self._recent = self._read_recent()
        due = {key: self._unwritten.pop(key) for key in list(islice(self._unwritten, WRITTEN_AT_ONCE))}
        if due:
            self._store.write(
                partial(
                    _add, rows=[(day.isoformat(), centre, *uptime) for (day, centre), uptime in due.items()]
                )
            )

    def _read_recent(self) -> dict[str, Uptime]:
        first, row = self._today - timedelta(days=DAYS - 1), AvailabilityRow
        query = row.select(row.centre, fn.SUM(row.measured_s), fn.SUM(row.down_s)).group_by(row.centre)
        with self._store.reading() as db:
            rows = (
                query.where(row.day.between(first.isoformat(), self._today.isoformat())).tuples().execute(db)
            )
            recent = {centre: Uptime(*sums) for centre, *sums in rows}
        for (_, centre), uptime in self._unwritten.items():
            recent[centre] = recent.get(centre, Uptime()).plus(uptime)
        return recent


def total(uptimes: Iterable[Uptime]) -> Uptime:
    return Uptime(*map(sum, zip(*uptimes, strict=True)))


def sweep(db: Database, _: Retention, now: datetime) -> int:
    """A day at a time."""
    oldest = AvailabilityRow.select(fn.MIN(AvailabilityRow.day)).scalar(db)
    if oldest is None or oldest >= cutoff(now, KEPT_DAYS).date().isoformat():
        return 0
    return int(AvailabilityRow.delete().where(AvailabilityRow.day == oldest).execute(db))


def _add(db: Database, rows: list[tuple[str, str, float, float]]) -> None:
    row = AvailabilityRow
    row.insert_many(rows, [row.day, row.centre, row.measured_s, row.down_s]).on_conflict(
        conflict_target=[row.day, row.centre],
        update={
            row.measured_s: row.measured_s + EXCLUDED.measured_s,
            row.down_s: row.down_s + EXCLUDED.down_s,
        },
    ).execute(db)
