"""Reading a centre's feed for its units, nearly all of which are asking only to hear that nothing is new."""

from typing import NamedTuple

from peewee import Database, fn
from pydantic import JsonValue

from appliance.gateway.fleet import probes
from appliance.rules.heartbeat import Probe
from appliance.runtime import journal
from appliance.runtime.journal import Cursor, EntryRow
from appliance.runtime.statements import Blank, Statement


class Reading(NamedTuple):
    events: list[JsonValue]
    probes: list[JsonValue]
    cursor: Cursor
    more: bool
    reset: bool


class Feeds:
    def __init__(self) -> None:
        self._quiet: dict[str, tuple[object, Reading]] = {}

    def read(self, db: Database, feed: str, cursor: Cursor | None) -> Reading:
        """The store is asked every time, but an unchanged feed costs one small query."""
        mark = cursor and (cursor, _tail(db, feed, cursor.seq))
        if mark and (quiet := self._quiet.get(feed)) and quiet[0] == mark:
            return quiet[1]
        reading = _read(db, feed, cursor)
        if not (reading.events or reading.reset):
            self._quiet[feed] = mark, reading
        return reading


@Statement
def _tail(feed: Blank, seq: Blank) -> object:
    tail = EntryRow.select(fn.COUNT(EntryRow.seq), fn.MAX(EntryRow.seq))
    return tail.where((EntryRow.feed == feed) & (EntryRow.seq >= seq))


def _read(db: Database, feed: str, cursor: Cursor | None) -> Reading:
    stretch, reset = journal.resume(db, feed, cursor)
    start = cursor if cursor and not reset else journal.START
    events = [record.event for record in stretch.records if record.event.kind != probes.KIND]
    sent = [record.event for record in stretch.records if record.event.kind == probes.KIND]
    return Reading(
        [event.fields() for event in events],
        [Probe.model_validate(event.fields()).model_dump(exclude_none=True) for event in sent],
        _place_of(db, feed, events[-1].id, stretch.cursor) if events else start,
        stretch.more,
        reset,
    )


def _place_of(db: Database, feed: str, event_id: str, end: Cursor) -> Cursor:
    if end.event == event_id:
        return end
    entries = EntryRow.select(EntryRow.feed, EntryRow.seq).where(EntryRow.event == event_id).execute(db)
    return Cursor(
        seq=max(row.seq for row in entries if row.feed == feed and row.seq < end.seq), event=event_id
    )
