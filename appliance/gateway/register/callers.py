"""Registered callers, and the personal URLs that identify them."""

import secrets
from dataclasses import dataclass

from peewee import Database, Model, TextField

from appliance.gateway.fleet import centres
from appliance.rules.registration import Registration
from appliance.runtime import clock, tokens
from appliance.runtime.errors import InputError


class CallerRow(Model):
    id = TextField(primary_key=True)
    centre = TextField()
    department = TextField(null=True)
    registration = TextField()

    class Meta:
        table_name = "caller"


class DeviceRow(Model):
    digest = TextField(primary_key=True)
    caller = TextField()
    issued_at = TextField()

    class Meta:
        table_name = "device"


@dataclass(frozen=True)
class Caller:
    registration: Registration
    centre: str  # the home centre
    department: str | None

    @property
    def id(self) -> str:
        return self.registration.id


def new_id() -> str:
    return secrets.token_hex(6)


def personal_path(token: str) -> str:
    return f"/c/{token}"


def add(db: Database, caller: Caller) -> str:
    """Register the caller and return their token, which is not stored and cannot be shown again."""
    if not centres.require(db, caller.centre).net119:
        raise InputError(f"the centre {caller.centre!r} does not take Net119, so it cannot be a home centre")
    CallerRow.insert(
        id=caller.id,
        centre=caller.centre,
        department=caller.department,
        registration=caller.registration.model_dump_json(),
    ).execute(db)
    return issue_token(db, caller.id)


def issue_token(db: Database, caller_id: str) -> str:
    token = tokens.new_token()
    DeviceRow.insert(
        digest=tokens.digest(token), caller=caller_id, issued_at=clock.sortable(clock.now())
    ).execute(db)
    return token


def by_token(db: Database, token: str) -> Caller | None:
    row = (
        CallerRow.select()
        .join(DeviceRow, on=DeviceRow.caller == CallerRow.id)
        .where(DeviceRow.digest == tokens.digest(token))
        .first(db)
    )
    return _caller(row) if row else None


def find(db: Database, caller_id: str) -> Caller | None:
    row = CallerRow.select().where(CallerRow.id == caller_id).first(db)
    return _caller(row) if row else None


def count_at(db: Database, centre: str) -> int:
    return int(CallerRow.select().where(CallerRow.centre == centre).count(db))


def _caller(row: CallerRow) -> Caller:
    return Caller(Registration.model_validate_json(row.registration), row.centre, row.department)
