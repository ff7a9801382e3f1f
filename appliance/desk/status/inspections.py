"""Daily inspections (日常点検): who confirmed which output, and how the unit stood."""

import json
from datetime import datetime
from functools import partial
from typing import Annotated

from peewee import BigIntegerField, Database, Model, TextField
from pydantic import AwareDatetime, Field

from appliance.desk.journal.logbooks import Logbook, Row, Written
from appliance.rules.facts import Fact
from appliance.rules.findings import Finding
from appliance.runtime import clock, journal

NOTE_CHARS = 500
SHOWN = 31


class Inspection(Fact):
    id: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]  # made with the form, so that it is recorded once
    at: AwareDatetime
    unit: str
    user: str
    name: str
    outputs: dict[str, bool]  # whether the person saw or heard each one work
    findings: tuple[Finding, ...]
    note: Annotated[str, Field(max_length=NOTE_CHARS)] = ""

    @property
    def failed(self) -> list[str]:
        return [name for name, worked in self.outputs.items() if not worked]


class InspectionRow(Model):
    id = TextField(primary_key=True)
    seq = BigIntegerField()
    at = TextField()
    data = TextField()
    copied_from = TextField(null=True)  # the partner, or the unit that this one replaced

    class Meta:
        table_name = "inspection"


_OWN = InspectionRow.copied_from.is_null()


def add(db: Database, inspection: Inspection, copied_from: str | None = None) -> None:
    InspectionRow.insert(
        id=inspection.id,
        seq=journal.count(db, "inspection"),
        at=clock.sortable(inspection.at),
        data=inspection.model_dump_json(),
        copied_from=copied_from,
    ).on_conflict_ignore().execute(db)


def find(db: Database, inspection_id: str) -> Inspection | None:
    row = InspectionRow.select().where(InspectionRow.id == inspection_id).first(db)
    return Inspection.model_validate_json(row.data) if row else None


def latest(db: Database, most: int = SHOWN) -> list[Inspection]:
    query = InspectionRow.select().order_by(InspectionRow.seq.desc()).limit(most)
    return [Inspection.model_validate_json(row.data) for row in query.execute(db)]


def between(db: Database, start: datetime, end: datetime) -> list[Inspection]:
    within = (InspectionRow.at >= clock.sortable(start)) & (InspectionRow.at < clock.sortable(end))
    rows = InspectionRow.select().where(within).order_by(InspectionRow.at).execute(db)
    return [Inspection.model_validate_json(row.data) for row in rows]


def last_own(db: Database) -> Inspection | None:
    row = InspectionRow.select().where(_OWN).order_by(InspectionRow.seq.desc()).first(db)
    return Inspection.model_validate_json(row.data) if row else None


def _after(db: Database, seq: int, limit: int) -> list[Written]:
    query = InspectionRow.select().where(_OWN & (InspectionRow.seq > seq)).order_by(InspectionRow.seq)
    return [
        Written(row.seq, datetime.fromisoformat(row.at), json.loads(row.data))
        for row in query.limit(limit).execute(db)
    ]


def _copy(db: Database, unit: str, rows: list[Row]) -> None:
    for row in rows:
        add(db, Inspection.model_validate(row), unit)


LOGBOOK = Logbook("inspections", _after, _copy)


def expire(db: Database, before: datetime) -> int:
    return int(InspectionRow.delete().where(InspectionRow.at < clock.sortable(before)).execute(db))


def findings(last: Inspection | None, now: datetime) -> list[Finding]:
    """A dead bulb is a fault that no read-back can find, so it lasts until an inspection passes."""
    found = partial(Finding, topic="inspection")
    failed = [
        found(subject=name, grade="fault", code="inspection-failed") for name in (last.failed if last else ())
    ]
    at = last.at.astimezone(clock.JST) if last else None
    detail = f"{at:%Y-%m-%d %H:%M}" if at else ""
    if at and at.date() == now.astimezone(clock.JST).date():
        return failed or [found(detail=detail)]
    return [*failed, found(grade="warning", code="inspection-due", detail=detail)]
