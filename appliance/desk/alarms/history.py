"""Every change of an alarm, an output, an input or a device. It is written afterwards, so no ring waits."""

import logging
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, Literal, NamedTuple

from peewee import AutoField, Database, Model, TextField, fn

from appliance.desk.journal.logbooks import Logbook, Row, Written
from appliance.runtime import clock
from appliance.runtime.backlog import Backlog
from appliance.runtime.store import Store

log = logging.getLogger(__name__)
EVERY_S = 1
PAGE = 200
Kind = Literal["alarm", "output", "input", "device"]


class Change(NamedTuple):
    at: datetime
    kind: Kind
    name: str
    state: str
    cause: str = ""  # for an alarm, who acted on it
    unit: str | None = None  # the partner's name, on a copy of its history

    @property
    def impersonal_cause(self) -> str:
        return self.cause if self.kind in ("output", "device") else ""


class HistoryRow(Model):
    id = AutoField()
    at = TextField()
    kind = TextField()
    name = TextField()
    state = TextField()
    cause = TextField()
    unit = TextField(null=True)

    class Meta:
        table_name = "history"


class History(Backlog[Change]):
    def __init__(self, store: Store) -> None:
        super().__init__(store, _save)

    def note(self, change: Change) -> None:
        log.info("%s %s: %s %s", change.kind, change.name, change.state, change.impersonal_cause)
        super().note(change)


def _save(db: Database, changes: Sequence[Change]) -> None:
    HistoryRow.insert_many(each._asdict() | {"at": clock.sortable(each.at)} for each in changes).execute(db)


def page(
    db: Database, kind: Kind | None, until: date | None, before: int | None, size: int = PAGE
) -> list[tuple[int, Change]]:
    """Newest first, in the order in which they happened whatever the clock said."""
    query = HistoryRow.select().order_by(HistoryRow.id.desc()).limit(size)
    if kind:
        query = query.where(HistoryRow.kind == kind)
    if until:
        query = query.where(HistoryRow.at <= clock.sortable(clock.day_end(until)))
    if before is not None:
        query = query.where(HistoryRow.id < before)
    return [(row.id, _change(row)) for row in query.execute(db)]


def of_cause(db: Database, cause: str, since: datetime, until: datetime) -> list[Change]:
    """This unit's outputs, oldest first."""
    own = HistoryRow.select().where((HistoryRow.kind == "output") & HistoryRow.unit.is_null())
    then = own.where(HistoryRow.at.between(clock.sortable(since), clock.sortable(until)))
    return [_change(row) for row in then.where(HistoryRow.cause == cause).order_by(HistoryRow.id).execute(db)]


def _change(row: Any) -> Change:  # noqa: ANN401
    return Change(datetime.fromisoformat(row.at), row.kind, row.name, row.state, row.cause, row.unit)


def expire(db: Database, before: datetime) -> int:
    old = HistoryRow.select(HistoryRow.id).where(HistoryRow.at < clock.sortable(before)).limit(PAGE)
    return int(HistoryRow.delete().where(HistoryRow.id.in_(old)).execute(db))


def _after(db: Database, number: int, limit: int) -> list[Written]:
    if number > (HistoryRow.select(fn.MAX(HistoryRow.id)).scalar(db) or 0):
        number = 0  # all had expired, so the numbers began again
    query = HistoryRow.select().where((HistoryRow.id > number) & HistoryRow.unit.is_null())
    rows = query.order_by(HistoryRow.id).limit(limit).dicts().execute(db)
    return [Written(row.pop("id"), datetime.fromisoformat(row["at"]), row) for row in rows]


def _copy(db: Database, unit: str, rows: list[Row]) -> None:
    HistoryRow.insert_many(
        {name: row[name] for name in Change._fields}
        | {"at": clock.sortable(datetime.fromisoformat(row["at"])), "unit": unit}
        for row in rows
    ).execute(db)


LOGBOOK = Logbook("history", _after, _copy)
