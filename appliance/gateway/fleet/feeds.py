"""Reading a centre's feed for its units, nearly all of which are asking only to hear that nothing is new."""

from functools import lru_cache
from typing import NamedTuple

from peewee import Database, fn
from pydantic import JsonValue

from appliance.gateway.fleet import probes
from appliance.rules.heartbeat import Probe
from appliance.runtime import journal
from appliance.runtime.journal import Cursor, EntryRow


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
        mark = cursor and (cursor, db.execute_sql(_tail_sql(db), (feed, cursor.seq)).fetchone())
        if mark and (quiet := self._quiet.get(feed)) and quiet[0] == mark:
            return quiet[1]
        reading = _read(db, feed, cursor)
        if not (reading.events or reading.reset):
            self._quiet[feed] = mark, reading
        return reading


@lru_cache(maxsize=64)
def _tail_sql(db: Database) -> str:
    """Composing a query takes peewee twenty times as long as the store takes to answer it."""
    tail = EntryRow.select(fn.COUNT(EntryRow.seq), fn.MAX(EntryRow.seq))
    sql: str = db.get_sql_context().sql(tail.where((EntryRow.feed == "") & (EntryRow.seq >= 0))).query()[0]
    return sql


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
