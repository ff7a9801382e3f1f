"""What is wrong now, and what has been, as JSON Lines."""

import json
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from datetime import datetime

from peewee import Database

from appliance.box.support.masking import without_secrets
from appliance.desk.alarms import history as desk_history
from appliance.desk.health import doctor
from appliance.desk.settings import DeskFolder
from appliance.gateway.monitoring import history as fleet_history
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import clock
from appliance.runtime.keys import read_key
from appliance.runtime.postgres.engine import Postgres
from appliance.runtime.store import peeking

ROWS = 5000


def findings(folder: DeskFolder) -> str:
    return _lines(each.model_dump() for each in doctor.examine(folder))


def of_desk(folder: DeskFolder) -> str:
    with _store(folder) as db:
        changes = [change for _, change in desk_history.page(db, None, None, None, ROWS)]
    return _lines(
        _fields(each, "at kind name state unit") | {"cause": each.impersonal_cause} for each in changes[::-1]
    )


def of_fleet(folder: GatewayFolder) -> str:
    with _store(folder) as db:
        spells = {*fleet_history.unended(db), *fleet_history.latest(db, ROWS)}
    return _lines(
        _fields(each, "began_at ended_at centre unit code detail")
        | {"grade": None if each.grade is None else each.grade.word}
        for each in sorted(spells, key=lambda spell: spell.began_at)
    )


def _store(folder: DeskFolder | GatewayFolder) -> AbstractContextManager[Database]:
    if isinstance(folder, GatewayFolder) and folder.settings.database:
        return Postgres(folder.settings.database, {}).reading()
    return peeking(folder.path / f"{folder.role}.db", read_key(folder.settings.store_key))


def _fields(row: object, names: str) -> dict[str, object]:
    return {name: getattr(row, name) for name in names.split()}


def _lines(rows: Iterable[Mapping[str, object]]) -> str:
    return "\n".join(
        json.dumps({name: _plain(value) for name, value in row.items()}, ensure_ascii=False) for row in rows
    )


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.astimezone(clock.JST).isoformat(timespec="milliseconds")
    return without_secrets(value) if isinstance(value, str) else value
