"""The fleet's history on disk: each alarm, role, version and uplink is a spell, which begins and ends."""

import secrets
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from peewee import Database, IntegerField, Model, TextField

from appliance.rules.fleet import Grade
from appliance.rules.retention import YEAR, Retention, cutoff
from appliance.runtime import clock

PAGE = 50
KEPT_DAYS = 3 * YEAR
_SWEPT_AT_ONCE = 200


class SpellRow(Model):
    id = TextField(primary_key=True)
    centre = TextField()
    unit = TextField()
    code = TextField()
    detail = TextField()
    grade = IntegerField(null=True)
    began_at = TextField()
    ended_at = TextField(null=True)

    class Meta:
        table_name = "spell"


class Spell(NamedTuple):
    id: str
    centre: str  # empty for the gateway itself
    unit: str  # empty for the centre as a whole
    code: str
    detail: str
    grade: Grade | None  # of an alarm
    began_at: datetime
    ended_at: datetime | None


def begin(centre: str, unit: str, code: str, detail: str = "", grade: Grade | None = None) -> Spell:
    return Spell(secrets.token_hex(8), centre, unit, code, detail, grade, clock.now(), None)


def moment(centre: str, unit: str, code: str, detail: str = "") -> Spell:
    spell = begin(centre, unit, code, detail)
    return spell._replace(ended_at=spell.began_at)


def save(db: Database, spells: Iterable[Spell]) -> None:
    rows = [
        (*spell[:-2], clock.sortable(spell.began_at), spell.ended_at and clock.sortable(spell.ended_at))
        for spell in spells
    ]
    SpellRow.insert_many(rows, [getattr(SpellRow, name) for name in Spell._fields]).on_conflict(
        conflict_target=[SpellRow.id], preserve=[SpellRow.detail, SpellRow.ended_at]
    ).execute(db)


def unended(db: Database) -> list[Spell]:
    return [_spell(row) for row in SpellRow.select().where(SpellRow.ended_at.is_null()).execute(db)]


def page(db: Database, centre: str, unit: str = "", before: datetime | None = None) -> list[Spell]:
    """Newest first, with the gateway's own, which explain the gaps."""
    query = SpellRow.select().order_by(SpellRow.began_at.desc()).limit(PAGE)
    if unit:
        query = query.where(SpellRow.unit.in_([unit, ""]))
    if before:
        query = query.where(SpellRow.began_at < clock.sortable(before))
    # One query each, so that each reads only the end of an index.
    rows = [row for whose in (centre, "") for row in query.where(SpellRow.centre == whose).execute(db)]
    return sorted(map(_spell, rows), key=lambda spell: spell.began_at, reverse=True)[:PAGE]


def latest(db: Database, count: int) -> list[Spell]:
    """Of the whole fleet."""
    newest = SpellRow.select().order_by(SpellRow.began_at.desc()).limit(count)
    return [_spell(row) for row in newest.execute(db)]


def sweep(db: Database, _: Retention, now: datetime) -> int:
    old = SpellRow.select(SpellRow.id).where(SpellRow.ended_at < clock.sortable(cutoff(now, KEPT_DAYS)))
    return int(SpellRow.delete().where(SpellRow.id.in_(old.limit(_SWEPT_AT_ONCE))).execute(db))


def _spell(row: SpellRow) -> Spell:
    grade = None if row.grade is None else Grade(row.grade)
    began_at = datetime.fromisoformat(row.began_at)
    return Spell(
        row.id, row.centre, row.unit, row.code, row.detail, grade, began_at, clock.parse(row.ended_at)
    )
