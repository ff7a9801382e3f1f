"""Events on disk, and the numbered feeds by which readers follow them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import starmap
from pathlib import Path
from typing import Annotated

from peewee import JOIN, SQL, BigIntegerField, CompositeKey, Database, Model, TextField, chunked
from pydantic import BaseModel, ConfigDict, Field

from appliance.runtime import clock
from appliance.runtime.events import Event, derived_id
from appliance.runtime.statements import Blank, Rows, Statement, at_most

MIGRATIONS = {"journal": Path(__file__).with_name("migrations")}
PAGE_ENTRIES = 200
ERASED = "erased"  # the kind and the origin of a tombstone


class Standing(StrEnum):
    """How an event stands with the owner of its subject."""

    SETTLED = "settled"  # the owner has stored it and fixed its order
    OUTBOX = "outbox"  # made here, and sent until the owner settles it
    EARLY = "early"  # forwarded by an owner that could not store it yet
    REFUSED = "refused"  # made here, and turned down by the owner


@dataclass(frozen=True)
class Record:
    event: Event
    standing: Standing
    position: int


class Cursor(BaseModel):
    """The last entry that a reader holds.

    The event's id proves that this is the same feed: a store restored from a backup uses numbers again,
    and a reader that trusted its number would skip new calls.
    """

    model_config = ConfigDict(frozen=True)

    seq: Annotated[int, Field(ge=0, lt=2**53)]
    event: Annotated[str, Field(max_length=128)]


START = Cursor(seq=0, event="")


@dataclass(frozen=True)
class Stretch:
    """Consecutive entries of a feed."""

    records: list[Record]
    cursor: Cursor
    more: bool


class EventRow(Model):
    id = TextField(primary_key=True)
    subject = TextField()
    standing = TextField()
    position = BigIntegerField()
    data = TextField()

    class Meta:
        table_name = "event"


class EntryRow(Model):
    feed = TextField()
    seq = BigIntegerField()
    event = TextField()

    class Meta:
        table_name = "entry"
        primary_key = CompositeKey("feed", "seq")


class CounterRow(Model):
    name = TextField(primary_key=True)
    value = BigIntegerField()

    class Meta:
        table_name = "counter"


class BookmarkRow(Model):
    source = TextField(primary_key=True)
    seq = BigIntegerField()
    event = TextField()

    class Meta:
        table_name = "bookmark"


_RECORD = (EventRow.data, EventRow.standing, EventRow.position)
_UNSETTLED = EventRow.standing != SQL(f"'{Standing.SETTLED}'")  # spelt out, to match an index of only these


@Statement
def _either(event_id: Blank, tombstone_id: Blank) -> object:
    return EventRow.select(*_RECORD).where(EventRow.id.in_([event_id, tombstone_id]))


def find(db: Database, event_id: str) -> Record | None:
    """The event, or its tombstone."""
    rows = _either(db, event_id, _tombstone_id(event_id))
    return _record(*rows[0]) if rows else None


def standings(db: Database, event_ids: Sequence[str]) -> dict[str, Standing | None]:
    """As `find` would say of each, in far fewer queries."""
    found: dict[str, Standing | None] = dict.fromkeys(event_ids)
    for some in chunked(event_ids, PAGE_ENTRIES):
        asked = {key: each for each in some for key in (each, _tombstone_id(each))}
        rows = db.execute(EventRow.select(EventRow.id, EventRow.standing).where(EventRow.id.in_(list(asked))))
        found |= {asked[key]: Standing(standing) for key, standing in rows}
    return found


@Statement
def _upsert(event_id: Blank, subject: Blank, standing: Blank, position: Blank, data: Blank) -> object:
    return EventRow.insert(
        id=event_id, subject=subject, standing=standing, position=position, data=data
    ).on_conflict(conflict_target=[EventRow.id], preserve=[EventRow.subject, *_RECORD])


def put(db: Database, event: Event, standing: Standing) -> None:
    """Store the event after all others. It replaces an earlier copy with the same id."""
    _upsert(db, event.id, event.subject, standing.value, count(db, "position"), event.encode())


def mark_refused(db: Database, event_id: str) -> None:
    EventRow.update(standing=Standing.REFUSED.value).where(
        (EventRow.id == event_id) & (EventRow.standing == Standing.OUTBOX.value)
    ).execute(db)


@Statement
def _of_subject(subject: Blank) -> object:
    return EventRow.select(*_RECORD).where(EventRow.subject == subject)


@Statement
def _unsettled_of_subject(subject: Blank) -> object:
    return EventRow.select(*_RECORD).where((EventRow.subject == subject) & _UNSETTLED)


def history(db: Database, subject: str, *, unsettled_only: bool = False) -> list[Record]:
    """A subject's events: the settled ones in their owner's order, then the rest in ours."""
    records = starmap(_record, (_unsettled_of_subject if unsettled_only else _of_subject)(db, subject))
    return sorted(records, key=lambda record: (record.standing != Standing.SETTLED, record.position))


def after(db: Database, position: int) -> list[Record]:
    """All that was stored since, in order. It scans, so it is for a small store."""
    query = EventRow.select(*_RECORD).where(EventRow.position > position).order_by(EventRow.position)
    return list(starmap(_record, db.execute(query)))


@Statement
def _outbox() -> object:
    waiting = EventRow.select(EventRow.data).where(EventRow.standing == Standing.OUTBOX.value)
    return waiting.order_by(EventRow.position)


def outbox(db: Database) -> list[Event]:
    return [Event.model_validate_json(data) for (data,) in _outbox(db)]


@Statement
def _enter(feed: Blank, seq: Blank, event_id: Blank) -> object:
    return EntryRow.insert(feed=feed, seq=seq, event=event_id)


def publish(db: Database, feed: str, event_id: str) -> None:
    _enter(db, feed, count(db, f"feed/{feed}"), event_id)


def is_published(db: Database, feed: str, event_id: str) -> bool:
    return feed in {
        row.feed for row in EntryRow.select(EntryRow.feed).where(EntryRow.event == event_id).execute(db)
    }


@Statement
def _last_entry(feed: Blank) -> object:
    entries = EntryRow.select(EntryRow.seq, EntryRow.event).where(EntryRow.feed == feed)
    return entries.order_by(EntryRow.seq.desc()).limit(at_most(1))


def head(db: Database, feed: str) -> Cursor:
    return _cursor(_last_entry(db, feed))


def since(db: Database, feed: str, cursor: Cursor, most: int = PAGE_ENTRIES) -> Stretch | None:
    """What follows the cursor, or None if the cursor is no place in this feed."""
    if cursor.seq == START.seq:
        return _stretch(_entries_from(db, feed, 0, most), cursor, most) if cursor == START else None
    rows = _entries_from(db, feed, cursor.seq, most + 1)
    return _stretch(rows[1:], cursor, most) if rows and rows[0][:2] == (cursor.seq, cursor.event) else None


def resume(db: Database, feed: str, cursor: Cursor | None, most: int = PAGE_ENTRIES) -> tuple[Stretch, bool]:
    """For a reader that skips what it holds, and so can always start over. Says whether it must."""
    stretch = since(db, feed, cursor, most) if cursor else None
    return (stretch, False) if stretch else (_stretch(_entries_from(db, feed, 0, most), START, most), True)


@Statement
def _entries_from(feed: Blank, seq: Blank, most: Blank) -> object:
    """Of the one at `seq`, only its place."""
    return (
        EntryRow.select(EntryRow.seq, EntryRow.event, *_RECORD)
        .join(EventRow, JOIN.LEFT_OUTER, on=(EntryRow.seq > seq) & (EntryRow.event == EventRow.id))
        .where((EntryRow.feed == feed) & (EntryRow.seq >= seq))
        .where((EntryRow.seq == seq) | EventRow.id.is_null(False))
        .order_by(EntryRow.seq)
        .limit(at_most(most))
    )


def _stretch(rows: Rows, start: Cursor, most: int) -> Stretch:
    reached = Cursor(seq=rows[-1][0], event=rows[-1][1]) if rows else start
    return Stretch([_record(*row[2:]) for row in rows], reached, more=len(rows) == most)


def erase(db: Database, subject: str) -> None:
    """A subject's events and their entries, all at once: half a history would add up to another state."""
    events = EventRow.select(EventRow.id).where(EventRow.subject == subject)
    EntryRow.delete().where(EntryRow.event.in_(events)).execute(db)
    EventRow.delete().where(EventRow.subject == subject).execute(db)


def bury(db: Database, subject: str) -> None:
    """Erase events that somebody may send again. Each leaves a tombstone, so that it counts as a repeat.

    A tombstone holds only hashes of ids that were random, which tell nothing of whose they were.
    """
    grave, now = _tombstone_id(subject), clock.now()
    ids = [row.id for row in EventRow.select(EventRow.id).where(EventRow.subject == subject).execute(db)]
    erase(db, subject)
    stones = (Event(id=_tombstone_id(each), kind=ERASED, subject=grave, at=now) for each in ids)
    rows = ((stone.id, grave, Standing.SETTLED.value, 0, stone.encode()) for stone in stones)
    columns = [EventRow.id, EventRow.subject, EventRow.standing, EventRow.position, EventRow.data]
    for batch in chunked(rows, PAGE_ENTRIES):
        EventRow.insert_many(batch, columns).on_conflict_ignore().execute(db)


def is_buried(db: Database, subject: str) -> bool:
    return EventRow.select().where(EventRow.subject == _tombstone_id(subject)).exists(db)


def unbury(db: Database, subject: str) -> None:
    """Take the subject's events again when their owner sends them, and put any that came since in order."""
    erase(db, _tombstone_id(subject))
    EventRow.update(standing=Standing.EARLY.value).where(
        (EventRow.subject == subject) & (EventRow.standing == Standing.SETTLED.value)
    ).execute(db)


def outdate(db: Database, feed: str) -> None:
    """Make every cursor in the feed stale, so that each of its readers takes a snapshot."""
    last = head(db, feed)
    EntryRow.delete().where(EntryRow.feed == feed).execute(db)
    if last != START:
        publish(db, feed, last.event)


@Statement
def _bookmark(source: Blank) -> object:
    return BookmarkRow.select(BookmarkRow.seq, BookmarkRow.event).where(BookmarkRow.source == source)


def bookmark(db: Database, source: str) -> Cursor:
    """How far this store has followed another's feed."""
    return _cursor(_bookmark(db, source))


@Statement
def _move_bookmark(source: Blank, seq: Blank, event_id: Blank) -> object:
    return BookmarkRow.insert(source=source, seq=seq, event=event_id).on_conflict(
        conflict_target=[BookmarkRow.source], preserve=[BookmarkRow.seq, BookmarkRow.event]
    )


def move_bookmark(db: Database, source: str, cursor: Cursor) -> None:
    _move_bookmark(db, source, cursor.seq, cursor.event)


@Statement
def _counter(name: Blank) -> object:
    return CounterRow.select(CounterRow.value).where(CounterRow.name == name)


def counted(db: Database, name: str) -> int:
    """The last number that `count` gave."""
    return next((int(value) for (value,) in _counter(db, name)), 0)


@Statement
def _counters(first: Blank, last: Blank) -> object:
    return CounterRow.select(CounterRow.name, CounterRow.value).where(CounterRow.name.between(first, last))


def lengths(db: Database, first: str, last: str) -> dict[str, int]:
    """How many entries were ever made in each feed whose name lies between these."""
    return {
        name.removeprefix("feed/"): value for name, value in _counters(db, f"feed/{first}", f"feed/{last}")
    }


@Statement
def _count(name: Blank) -> object:
    # A locked row, not a sequence: sequence values can commit out of order, and a cursor would skip one.
    return (
        CounterRow.insert(name=name, value=1)
        .on_conflict(conflict_target=[CounterRow.name], update={CounterRow.value: CounterRow.value + 1})
        .returning(CounterRow.value)
    )


def count(db: Database, name: str) -> int:
    """The next number of the named series."""
    return int(_count(db, name)[0][0])


def _tombstone_id(event_id: str) -> str:
    return derived_id(ERASED, event_id)


def _record(data: str, standing: str, position: int) -> Record:
    return Record(Event.model_validate_json(data), Standing(standing), position)


def _cursor(rows: Rows) -> Cursor:
    return Cursor(seq=rows[0][0], event=rows[0][1]) if rows else START
