"""Registered callers."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache

from peewee import Database, Model, TextField

from appliance.gateway.fleet import centres
from appliance.gateway.register import listing
from appliance.rules.register import Papers, Suspension
from appliance.rules.registration import Registration
from appliance.runtime import clock
from appliance.runtime.errors import InputError
from appliance.runtime.statements import Blank, Statement

_READ = ("registration", "centre", "department", "papers", "suspension", "used_at")


class CallerRow(Model):
    id = TextField(primary_key=True)
    centre = TextField()
    department = TextField(null=True)
    registration = TextField()
    papers = TextField(null=True)
    suspension = TextField(null=True)
    used_at = TextField(null=True)  # at first, when they were registered

    class Meta:
        table_name = "caller"


COLUMNS = [getattr(CallerRow, name) for name in _READ]


@dataclass(frozen=True)
class Caller:
    registration: Registration
    centre: str  # the home centre
    department: str
    papers: Papers = field(default_factory=Papers)
    suspension: Suspension | None = None
    used_at: datetime | None = None

    @property
    def id(self) -> str:
        return self.registration.id


def new_id() -> str:
    return secrets.token_hex(6)


def add(db: Database, caller: Caller) -> None:
    if not centres.require(db, caller.centre).net119:
        raise InputError(f"the centre {caller.centre!r} does not take Net119, so it cannot be a home centre")
    now = clock.now()
    papers = caller.papers.model_copy(update={"registered_at": caller.papers.registered_at or now})
    row = _columns(replace(caller, papers=papers)) | {"used_at": clock.sortable(caller.used_at or now)}
    CallerRow.insert(row).execute(db)
    listing.put(db, caller.department, caller.id, listing.words(caller.registration))


def save(db: Database, caller: Caller) -> None:
    CallerRow.update(_columns(caller)).where(CallerRow.id == caller.id).execute(db)
    listing.put(db, caller.department, caller.id, listing.words(caller.registration))


def remove(db: Database, caller: Caller) -> None:
    """The row alone: `erasure.erase` takes all that goes with it."""
    CallerRow.delete().where(CallerRow.id == caller.id).execute(db)
    listing.put(db, caller.department, caller.id, None)


def note_use(db: Database, caller_id: str, at: datetime) -> None:
    CallerRow.update(used_at=clock.sortable(at)).where(CallerRow.id == caller_id).execute(db)


@Statement
def _with_id(caller_id: Blank) -> object:
    return CallerRow.select(*COLUMNS).where(CallerRow.id == caller_id)


def find(db: Database, caller_id: str) -> Caller | None:
    rows = _with_id(db, caller_id)
    return from_columns(rows[0]) if rows else None


def from_columns(row: Sequence[str | None]) -> Caller:
    return _caller(*row)


def several(db: Database, ids: Sequence[str]) -> list[Caller]:
    found = {row.id: row for row in CallerRow.select().where(CallerRow.id.in_(ids)).execute(db)}
    return [from_row(found[each]) for each in ids if each in found]


def count_at(db: Database, centre: str) -> int:
    return int(CallerRow.select().where(CallerRow.centre == centre).count(db))


def has_any(db: Database, department: str) -> bool:
    return bool(CallerRow.select().where(CallerRow.department == department).exists(db))


def list_the_unlisted(db: Database) -> None:
    """Callers from a release that kept no listing."""
    unlisted = CallerRow.id.not_in(listing.ListingRow.select(listing.ListingRow.caller))
    for row in list(CallerRow.select().where(CallerRow.papers.is_null() & unlisted).execute(db)):
        save(db, replace(from_row(row), department=row.department or centres.require(db, row.centre).name))


def from_row(row: CallerRow) -> Caller:
    return _caller.__wrapped__(*(getattr(row, name) for name in _READ))


@lru_cache(maxsize=1000)  # an open page is checked again before each of its messages
def _caller(
    registration: str,
    centre: str,
    department: str | None,
    papers: str | None,
    suspension: str | None,
    used_at: str | None,
) -> Caller:
    return Caller(
        Registration.model_validate_json(registration),
        centre,
        department or "",
        Papers.model_validate_json(papers or "{}"),
        Suspension.model_validate_json(suspension) if suspension else None,
        clock.parse(used_at),
    )


def _columns(caller: Caller) -> dict[str, str | None]:
    return {
        "id": caller.id,
        "centre": caller.centre,
        "department": caller.department,
        "registration": caller.registration.model_dump_json(exclude_defaults=True),
        "papers": caller.papers.model_dump_json(exclude_defaults=True),
        "suspension": caller.suspension.model_dump_json() if caller.suspension else None,
    }
