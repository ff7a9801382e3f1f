"""Records that only grow, such as the audit logs. Each unit writes its own, and keeps its partner's too."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import takewhile
from typing import Any, NamedTuple

from peewee import Database

from appliance.desk.journal import feed
from appliance.rules.facts import Fact
from appliance.runtime import journal
from appliance.runtime.events import Event, derived_id
from appliance.runtime.journal import Cursor, EventRow

KIND = "logbook.written"
BATCH = 100
Row = dict[str, Any]


class Written(NamedTuple):
    number: int  # rises through the book
    at: datetime
    row: Row


class _Batch(Fact):
    book: str
    unit: str
    rows: list[Row]


@dataclass(frozen=True)
class Logbook:
    name: str
    after: Callable[[Database, int, int], Sequence[Written]]  # this store's own rows, up to a limit
    copy: Callable[[Database, str, list[Row]], object]  # those of another, which is named


def unshared(db: Database, book: Logbook) -> list[Written]:
    """The next rows, all of one day, so that they expire together."""
    rows = book.after(db, journal.bookmark(db, _source(book)).seq, BATCH)
    return list(takewhile(lambda each: _day(each.at) == _day(rows[0].at), rows))


def share(db: Database, books: Iterable[Logbook]) -> None:
    """A batch of each."""
    for book in books:
        if due := unshared(db, book):
            signature = feed.signature(db)
            batch = _Batch(book=book.name, unit=signature.unit, rows=[each.row for each in due])
            event_id = derived_id(f"{feed.OWN}{signature.store}", batch)
            envelope = {"id": event_id, "kind": KIND, "subject": _subject(book, due[0].at), "at": due[-1].at}
            feed.keep(db, Event.model_validate(batch.model_dump() | envelope))
            journal.move_bookmark(db, _source(book), Cursor(seq=due[-1].number, event=""))


def take(db: Database, event: Event, books: Mapping[str, Logbook]) -> None:
    """Whatever a later release has added is kept and passed on."""
    if journal.find(db, event.id) is None:
        feed.keep(db, event)
        batch = _Batch.model_validate(event.fields()) if event.kind == KIND else None
        if batch and batch.book in books:
            books[batch.book].copy(db, batch.unit, batch.rows)


def expire(db: Database, book: Logbook, before: datetime) -> int:
    """One day of the journal's copy. The book's own table is its owner's to erase."""
    last = _subject(book, before)
    old = (EventRow.subject > last.partition(":")[0] + ":") & (EventRow.subject < last)
    row = EventRow.select(EventRow.subject).where(old).first(db)
    if row:
        journal.erase(db, row.subject)
    return int(row is not None)


def _source(book: Logbook) -> str:
    return f"logbook/{book.name}"


def _day(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%d}"


def _subject(book: Logbook, moment: datetime) -> str:
    return f"{feed.OWN}log-{book.name}:{_day(moment)}"
