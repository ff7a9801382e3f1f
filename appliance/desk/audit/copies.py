"""The partner's audit logs. Each unit has chains of its own, and a copy of every other's."""

from datetime import datetime
from functools import partial

from peewee import Database, TextField

from appliance.desk.journal.logbooks import Logbook, Row, Written
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import AuditRow, Entry, EntryColumns, Log, Query

_EXPIRED_AT_ONCE = 500


class Copy(Entry):
    unit: str = ""  # none for this store's own


class CopyRow(EntryColumns):
    digest = TextField(primary_key=True)
    unit = TextField()

    class Meta:
        table_name = "audit_copy"


def exist(db: Database) -> bool:
    return bool(CopyRow.select().exists(db))


def find(db: Database, asked: Query, earlier: datetime | None) -> list[Copy]:
    """One page of the whole centre's log, newest first."""
    found: dict[str, Copy] = {}
    for model in (CopyRow, AuditRow):
        query = audit.matching(model, asked)
        if earlier:
            query = query.where(model.at < clock.sortable(earlier))
        rows = query.order_by(model.at.desc()).limit(audit.PAGE_ENTRIES).execute(db)
        found |= {row.digest: Copy.model_validate(row) for row in rows}
    return sorted(found.values(), key=lambda entry: entry.at, reverse=True)[: audit.PAGE_ENTRIES]


def expire(db: Database, log: Log, before: datetime) -> int:
    old = CopyRow.select(CopyRow.digest).where(
        (CopyRow.log == log.value) & (CopyRow.at < clock.sortable(before))
    )
    return int(CopyRow.delete().where(CopyRow.digest.in_(old.limit(_EXPIRED_AT_ONCE))).execute(db))


def _after(log: Log, db: Database, seq: int, limit: int) -> list[Written]:
    return [Written(entry.seq, entry.time, entry.model_dump()) for entry in audit.after(db, log, seq, limit)]


def _copy(db: Database, unit: str, rows: list[Row]) -> None:
    copies = [Entry.model_validate(row).model_dump() | {"unit": unit} for row in rows]
    CopyRow.insert_many(copies).on_conflict_ignore().execute(db)


LOGBOOKS = {log: Logbook(log.value, partial(_after, log), _copy) for log in Log}
