"""Events on disk, and the numbered feeds by which readers follow them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from peewee import BigIntegerField, CompositeKey, Database, Model, TextField, chunked
from pydantic import BaseModel, ConfigDict, Field

from appliance.runtime import clock
from appliance.runtime.events import Event, derived_id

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


def find(db: Database, event_id: str) -> Record | None:
    """The event, or its tombstone."""
    row = EventRow.select().where(EventRow.id.in_([event_id, _tombstone_id(event_id)])).first(db)
    return _record(row) if row else None


def standings(db: Database, event_ids: Sequence[str]) -> dict[str, Standing | None]:
    """As `find` would say of each, in far fewer queries."""
    found: dict[str, Standing | None] = dict.fromkeys(event_ids)
    for some in chunked(event_ids, PAGE_ENTRIES):
        asked = {key: each for each in some for key in (each, _tombstone_id(each))}
        rows = db.execute(EventRow.select(EventRow.id, EventRow.standing).where(EventRow.id.in_(list(asked))))
        found |= {asked[key]: Standing(standing) for key, standing in rows}
    return found


def put(db: Database, event: Event, standing: Standing) -> None:
    """Store the event after all others. It replaces an earlier copy with the same id."""
    EventRow.insert(
        id=event.id,
        subject=event.subject,
        standing=standing.value,
        position=count(db, "position"),
        data=event.encode(),
    ).on_conflict(
        conflict_target=[EventRow.id],
        preserve=[EventRow.subject, EventRow.standing, EventRow.position, EventRow.data],
    ).execute(db)


def mark_refused(db: Database, event_id: str) -> None:
    EventRow.update(standing=Standing.REFUSED.value).where(
        (EventRow.id == event_id) & (EventRow.standing == Standing.OUTBOX.value)
    ).execute(db)


def history(db: Database, subject: str, *, unsettled_only: bool = False) -> list[Record]:
    """A subject's events: the settled ones in their owner's order, then the rest in ours."""
    query = EventRow.select().where(EventRow.subject == subject)
    if unsettled_only:
        query = query.where(EventRow.standing != Standing.SETTLED.value)
    records = [_record(row) for row in query.execute(db)]
    return sorted(records, key=lambda record: (record.standing != Standing.SETTLED, record.position))


def after(db: Database, position: int) -> list[Record]:
    """All that was stored since, in order. It scans, so it is for a small store."""
    query = EventRow.select().where(EventRow.position > position).order_by(EventRow.position)
    return [_record(row) for row in query.execute(db)]


def outbox(db: Database) -> list[Event]:
    query = EventRow.select().where(EventRow.standing == Standing.OUTBOX.value).order_by(EventRow.position)
    return [_record(row).event for row in query.execute(db)]


def publish(db: Database, feed: str, event_id: str) -> None:
    EntryRow.insert(feed=feed, seq=count(db, f"feed/{feed}"), event=event_id).execute(db)


def is_published(db: Database, feed: str, event_id: str) -> bool:
    return feed in {
        row.feed for row in EntryRow.select(EntryRow.feed).where(EntryRow.event == event_id).execute(db)
    }


def head(db: Database, feed: str) -> Cursor:
    row = EntryRow.select().where(EntryRow.feed == feed).order_by(EntryRow.seq.desc()).first(db)
    return Cursor(seq=row.seq, event=row.event) if row else START


def since(db: Database, feed: str, cursor: Cursor, most: int = PAGE_ENTRIES) -> Stretch | None:
    """What follows the cursor, or None if the cursor is no place in this feed."""
    if cursor != START:
        here = (EntryRow.feed == feed) & (EntryRow.seq == cursor.seq) & (EntryRow.event == cursor.event)
        if not EntryRow.select().where(here).exists(db):
            return None
    return _after(db, feed, cursor, most)


def resume(db: Database, feed: str, cursor: Cursor | None, most: int = PAGE_ENTRIES) -> tuple[Stretch, bool]:
    """For a reader that skips what it holds, and so can always start over. Says whether it must."""
    stretch = since(db, feed, cursor, most) if cursor else None
    return (stretch, False) if stretch else (_after(db, feed, START, most), True)


def _after(db: Database, feed: str, cursor: Cursor, most: int) -> Stretch:
    rows = list(
        EventRow.select(EventRow, EntryRow.seq)
        .join(EntryRow, on=EntryRow.event == EventRow.id)
        .where((EntryRow.feed == feed) & (EntryRow.seq > cursor.seq))
        .order_by(EntryRow.seq)
        .limit(most)
        .objects()
        .execute(db)
    )
    reached = Cursor(seq=rows[-1].seq, event=rows[-1].id) if rows else cursor
    return Stretch([_record(row) for row in rows], reached, more=len(rows) == most)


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


def bookmark(db: Database, source: str) -> Cursor:
    """How far this store has followed another's feed."""
    row = BookmarkRow.select().where(BookmarkRow.source == source).first(db)
    return Cursor(seq=row.seq, event=row.event) if row else START


def move_bookmark(db: Database, source: str, cursor: Cursor) -> None:
    BookmarkRow.insert(source=source, seq=cursor.seq, event=cursor.event).on_conflict(
        conflict_target=[BookmarkRow.source], preserve=[BookmarkRow.seq, BookmarkRow.event]
    ).execute(db)


def counted(db: Database, name: str) -> int:
    """The last number that `count` gave."""
    return int(CounterRow.select(CounterRow.value).where(CounterRow.name == name).scalar(db) or 0)


def count(db: Database, name: str) -> int:
    """The next number of the named series."""
    # A locked row, not a sequence: sequence values can commit out of order, and a cursor would skip one.
    (row,) = (
        CounterRow.insert(name=name, value=1)
        .on_conflict(conflict_target=[CounterRow.name], update={CounterRow.value: CounterRow.value + 1})
        .returning(CounterRow.value)
        .execute(db)
    )
    return int(row.value)


def _tombstone_id(event_id: str) -> str:
    return derived_id(ERASED, event_id)


def _record(row: EventRow) -> Record:
    return Record(Event.model_validate_json(row.data), Standing(row.standing), row.position)
