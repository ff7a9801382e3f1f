"""With a full or failed disk, calls go on in memory: they ring, show, and can be answered.

The gateway has them on its disk all the while, so a restart loses nothing that was acknowledged.
"""

import logging
import shutil
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, TypeVar

from peewee import Database, Model, ModelSelect, Table, chunked

from appliance.desk.calls import records
from appliance.desk.calls.records import CallRow
from appliance.desk.calls.search import SearchRow
from appliance.desk.dispatch import records as dossiers
from appliance.desk.dispatch.records import DossierRow, MarkRow
from appliance.desk.dispatch.rosters import RosterRow
from appliance.desk.dispatch.terminals.credentials import TerminalRow
from appliance.desk.journal import feed, values
from appliance.desk.journal.feed import PAIR_FEED, SignatureRow
from appliance.desk.pair import contents
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import logins
from appliance.desk.staff.accounts import AccountRow
from appliance.desk.staff.logins import LoginRow
from appliance.desk.templates.book import TemplateRow
from appliance.rules.call_events import Desk
from appliance.rules.findings import Finding
from appliance.runtime import journal
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor, AuditRow, Log
from appliance.runtime.journal import BookmarkRow, CounterRow, Cursor, EntryRow, EventRow, Stretch
from appliance.runtime.scratch import Scratch
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
T = TypeVar("T")
EVERY_S = 1
ROOM_BYTES = 2 << 20  # with less, the next write would only fail again
STUCK_S = 2


class Lifeboat:
    """A store for all that a dispatcher needs. It is the disk's until that fails."""

    def __init__(self, folder: DeskFolder, disk: Store, desk: Desk) -> None:
        self._folder = folder
        self._disk = disk
        self._desk = desk
        # Made now, since its migrations take longer than a ring may.
        self._spare = Scratch(folder.all_migrations())
        self._memory: Scratch | None = None
        self._boarded = 0  # the journal's position when it was launched
        self._audited = 0  # how many of its audit entries are on the disk already
        self._writing_since: list[float] = []

    @property
    def is_launched(self) -> bool:
        return self._memory is not None

    def is_sound(self) -> bool:
        """The disk takes what it is given, and does not keep it waiting."""
        return not self.is_launched and all(time.monotonic() - at < STUCK_S for at in self._writing_since)

    def findings(self) -> list[Finding]:
        return [Finding(topic="disk", grade="fault", code="store")] if self._memory else []

    def reading(self) -> AbstractContextManager[Database]:
        return (self._memory or self._disk).reading()

    def write(self, work: Callable[[Database], T]) -> T:
        if self._memory is None:
            try:
                result = self._write_to_disk(work)
            except StoreError as error:
                self._launch(error)
            else:
                # Otherwise it was launched meanwhile, without this.
                if self._memory is None:
                    return result
        return (self._memory or self._disk).write(work)

    def read_for_partner(self, cursor: Cursor | None, most: int) -> tuple[Stretch, bool]:
        """Memory has only the feed's end, so a partner that is further back first reads the disk's."""
        with self.reading() as db:
            stretch, reset = journal.resume(db, PAIR_FEED, cursor, most)
        if self._memory and (reset or cursor == journal.START):
            with suppress(StoreError), self._disk.reading() as db:
                return journal.resume(db, PAIR_FEED, cursor, most)
        return stretch, reset

    def make_round(self) -> None:
        """Go back to the disk as soon as it takes all that happened meanwhile."""
        memory = self._memory
        if memory is None or shutil.disk_usage(self._folder.path).free < ROOM_BYTES:
            return
        landed = None
        while landed != memory.writes:  # more may come while the disk syncs
            landed, self._audited = self._disk.write(lambda db: self._land(memory, db, self._audited))
        self._memory = None
        log.warning("the store can be written again")
        memory.write(_empty)
        self._audited = 0

    def _write_to_disk(self, work: Callable[[Database], T]) -> T:
        self._writing_since.append(began := time.monotonic())
        try:
            return self._disk.write(work)
        finally:
            self._writing_since.remove(began)

    def _launch(self, error: StoreError) -> None:
        if self._memory is None:
            log.error("%s; carrying on in memory", error)
            # If it cannot even be read, the gateway's feed brings every call again.
            with suppress(StoreError), self._disk.reading() as source:
                self._spare.write(lambda db: _board(source, db))
            with self._spare.reading() as db:
                self._boarded = journal.counted(db, "position")
            self._memory = self._spare

    def _land(self, memory: Scratch, db: Database, audited: int) -> tuple[int, int]:
        with memory.reading() as source:
            # Only what is new, since a failed disk is tried again every second.
            for record in journal.after(source, self._boarded):
                if feed.is_own(record.event.subject):
                    contents.take(db, record.event)
                else:
                    records.keep_again(db, self._desk, record.event, record.standing)
            BookmarkRow.delete().execute(db)
            _copy(BookmarkRow.select(), source, db)
            for entry in AuditRow.select().order_by(AuditRow.at).offset(audited).execute(source):
                audit.record(db, Log(entry.log), Actor(entry.actor), entry.action, [entry.subjects])
            audited = AuditRow.select().count(source)
        journal.outdate(db, records.CONSOLE_FEED)
        return memory.writes, audited


def _board(source: Database, db: Database) -> None:
    ids, incidents = records.current_ids(source), dossiers.current_ids(source)
    for query in (
        CallRow.select().where(CallRow.id.in_(ids)),
        SearchRow.select().where(SearchRow.call.in_(ids)),
        EventRow.select().where(
            EventRow.subject.in_([*ids, *incidents, *values.subjects(source, logins.SHARED.topic)])
        ),
        DossierRow.select().where(DossierRow.id.in_(incidents)),
        MarkRow.select().where(MarkRow.dossier.in_(incidents)),
        # Where a partner that is in step stands.
        EntryRow.select().where(EntryRow.feed == PAIR_FEED).order_by(EntryRow.seq.desc()).limit(1),
        *(
            model.select()
            for model in (
                CounterRow,
                BookmarkRow,
                SignatureRow,
                TemplateRow,
                AccountRow,
                LoginRow,
                RosterRow,
                TerminalRow,
            )
        ),
    ):
        _copy(query, source, db)


def _empty(db: Database) -> None:
    for table in db.get_tables():
        if not table.startswith("sqlite_"):
            Table(table).delete().execute(db)


def _copy(query: "ModelSelect[Any]", source: Database, db: Database) -> None:
    model: type[Model] = query.model
    for rows in chunked(query.dicts().execute(source), 500):
        model.insert_many(rows).execute(db)
