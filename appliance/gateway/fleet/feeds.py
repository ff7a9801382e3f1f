"""Reading a centre's feed for its units, nearly all of which are asking only to hear that nothing is new."""

import math
import time
from collections.abc import Callable, Iterable
from itertools import takewhile
from typing import NamedTuple

from peewee import Database
from pydantic import JsonValue

from appliance.gateway.calls.records import centre_feed
from appliance.gateway.fleet import probes
from appliance.rules.heartbeat import Probe
from appliance.runtime import journal
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor, EntryRow

MEASURE_S = 0.2
QUIET_S = 20  # an erasure does not change a length, so this finds one
_CENTRES = centre_feed(""), centre_feed("z" * 99)


class Reading(NamedTuple):
    events: list[JsonValue]
    probes: list[JsonValue]
    cursor: Cursor
    more: bool
    reset: bool


class _Quiet(NamedTuple):
    """What a feed holds for a unit that has all its calls."""

    reading: Reading
    woken: object
    length: int
    until: float


class Feeds:
    """A feed is read again when it is woken, or has grown: another process wakes nobody."""

    def __init__(self, woken: Callable[[str], object] = lambda _: object()) -> None:
        self._woken = woken
        self._quiet: dict[str, _Quiet] = {}
        self._lengths: dict[str, int] = {}
        self._measured_at = -math.inf

    def recall(self, feed: str, cursor: Cursor | None) -> Reading | None:
        """Without the store, if that has only just shown that nothing is new."""
        quiet, now = self._quiet.get(feed), time.monotonic()
        if not (quiet and cursor and now < min(quiet.until, self._measured_at + MEASURE_S)):
            return None
        is_same = quiet.woken == self._woken(feed) and self._lengths.get(feed, 0) <= quiet.length
        return quiet.reading if is_same and vars(cursor) == vars(quiet.reading.cursor) else None

    def read(self, db: Database, feed: str, cursor: Cursor | None) -> Reading:
        now, woken = time.monotonic(), self._woken(feed)
        if now >= self._measured_at + MEASURE_S:
            self._lengths, self._measured_at = journal.lengths(db, *_CENTRES), now
            if known := self.recall(feed, cursor):
                return known
        length = self._lengths.get(feed, 0)
        stretch, reset = journal.resume(db, feed, cursor)
        held = [record.event for record in stretch.records]
        events = [event for event in held if event.kind != probes.KIND]
        start = cursor if cursor and not reset else journal.START
        end = _place_of(db, feed, events[-1].id, stretch.cursor) if events else start
        if not stretch.more:
            rest = _probes(takewhile(lambda event: event.kind == probes.KIND, reversed(held)))[::-1]
            quiet = Reading([], rest, end, more=False, reset=False)
            self._quiet[feed] = _Quiet(quiet, woken, max(length, stretch.cursor.seq), now + QUIET_S)
        return Reading([event.fields() for event in events], _probes(held), end, stretch.more, reset)


def _probes(events: Iterable[Event]) -> list[JsonValue]:
    sent = (event for event in events if event.kind == probes.KIND)
    return [Probe.model_validate(event.fields()).model_dump(exclude_none=True) for event in sent]


def _place_of(db: Database, feed: str, event_id: str, end: Cursor) -> Cursor:
    if end.event == event_id:
        return end
    entries = EntryRow.select(EntryRow.feed, EntryRow.seq).where(EntryRow.event == event_id).execute(db)
    return Cursor(
        seq=max(row.seq for row in entries if row.feed == feed and row.seq < end.seq), event=event_id
    )
