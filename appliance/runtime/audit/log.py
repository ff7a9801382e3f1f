"""Writing and reading the audit logs. An entry holds ids alone, and the hash of the entry before it."""

import hashlib
import json
from collections.abc import Collection, Iterable
from datetime import date, datetime
from enum import StrEnum
from itertools import takewhile
from typing import Annotated, Any, NamedTuple

from peewee import BigIntegerField, CompositeKey, Database, Model, ModelSelect, TextField
from pydantic import BaseModel, ConfigDict, Field, RootModel

from appliance.runtime import clock, journal

PAGE_ENTRIES = 100
PRUNED = "log.pruned"
RESTORED = "store.restored"
_PRUNED_AT_ONCE = 500


class Log(StrEnum):
    """Two chains, because they are kept for different times."""

    ACCESS = "access"  # personal data was viewed, changed, exported or printed
    SECURITY = "security"  # logins, accounts, settings and backups


class Actor(NamedTuple):
    user: str  # a staff ID, or one of the bracketed names below, which no ID can be
    centre: str = ""  # whose administrator may read the entry; with none, any


CALLER, OPERATOR, SYSTEM, UNKNOWN = "(caller)", "(operator)", "(system)", "(unknown)"


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True, from_attributes=True)

    log: str
    seq: int
    at: str
    centre: str
    actor: str
    action: str
    subjects: str  # ids, with spaces between
    previous: str
    digest: str = ""

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.at)

    def hashed(self) -> str:
        return hashlib.sha256(json.dumps(self.model_dump(exclude={"digest"})).encode()).hexdigest()


Entries = RootModel[list[Entry]]


class Query(BaseModel):
    log: Log = Log.ACCESS
    actor: Annotated[str, Field(max_length=64)] = ""
    subject: Annotated[str, Field(max_length=128)] = ""
    until: Annotated[date, Field(ge=date(2000, 1, 1), lt=date(3000, 1, 1))] | None = None
    before: Annotated[int, Field(ge=0, lt=2**53)] | None = None


class EntryColumns(Model):
    log = TextField()
    seq = BigIntegerField()
    at = TextField()
    centre = TextField()
    actor = TextField()
    action = TextField()
    subjects = TextField()
    previous = TextField()
    digest = TextField()


class AuditRow(EntryColumns):
    class Meta:
        table_name = "audit"
        primary_key = CompositeKey("log", "seq")


def access(db: Database, actor: Actor, action: str, *subjects: str) -> None:
    """In the transaction of the act itself, so that neither happens without the other."""
    record(db, Log.ACCESS, actor, action, subjects)


def security(db: Database, actor: Actor, action: str, *subjects: str) -> None:
    record(db, Log.SECURITY, actor, action, subjects)


def record(db: Database, log: Log, actor: Actor, action: str, subjects: Iterable[str]) -> None:
    before = last(db, log)
    entry = Entry(
        log=log.value,
        seq=journal.count(db, _counter(log)),
        at=clock.sortable(clock.now()),
        centre=actor.centre,
        actor=actor.user,
        action=action,
        subjects=" ".join(subjects),
        previous=before.digest if before else "",
    )
    AuditRow.insert(entry.model_dump() | {"digest": entry.hashed()}).execute(db)


def written(db: Database, log: Log) -> int:
    """How many entries the log has ever had."""
    return journal.counted(db, _counter(log))


def last(db: Database, log: Log) -> Entry | None:
    row = AuditRow.select().where(AuditRow.log == log.value).order_by(AuditRow.seq.desc()).first(db)
    return Entry.model_validate(row) if row else None


def after(db: Database, log: Log, seq: int, limit: int = PAGE_ENTRIES) -> list[Entry]:
    query = AuditRow.select().where((AuditRow.log == log.value) & (AuditRow.seq > seq))
    return [Entry.model_validate(row) for row in query.order_by(AuditRow.seq).limit(limit).execute(db)]


def find(db: Database, asked: Query, centre: str = "", *, about_all: Collection[str] = ()) -> list[Entry]:
    """One page, newest first. An action in `about_all` concerns every subject, though it names none."""
    query = matching(AuditRow, asked, centre, about_all)
    rows = query.order_by(AuditRow.seq.desc()).limit(PAGE_ENTRIES).execute(db)
    return [Entry.model_validate(row) for row in rows]


def matching(
    model: type[EntryColumns], asked: Query, centre: str = "", about_all: Collection[str] = ()
) -> "ModelSelect[Any]":
    query: ModelSelect[Any] = model.select().where((model.log == asked.log.value) & (model.centre == centre))
    if asked.actor:
        query = query.where(model.actor == asked.actor)
    if asked.subject:
        query = query.where(model.subjects.contains(asked.subject) | model.action.in_(list(about_all)))
    if asked.until:
        query = query.where(model.at <= clock.sortable(clock.day_end(asked.until)))
    if asked.before is not None:
        query = query.where(model.seq < asked.before)
    return query


def prune(db: Database, log: Log, before: datetime) -> int:
    """Erase some of the entries that have expired, and say so in the log. Returns how many."""
    cutoff = clock.sortable(before)
    expired = list(takewhile(lambda entry: entry.at < cutoff, after(db, log, 0, _PRUNED_AT_ONCE)))
    if expired:
        record(db, log, Actor(SYSTEM), PRUNED, [str(expired[-1].seq)])
        AuditRow.delete().where((AuditRow.log == log.value) & (AuditRow.seq <= expired[-1].seq)).execute(db)
    return len(expired)


def note_restore(db: Database) -> None:
    """A restore takes the logs back to an earlier end. This entry owns up to it."""
    for log in Log:
        record(db, log, Actor(OPERATOR), RESTORED, [])


def _counter(log: Log) -> str:
    return f"audit/{log.value}"
