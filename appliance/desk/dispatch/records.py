"""Incidents and routine records on disk. The events are the record; the two tables only index them."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from peewee import BigIntegerField, BooleanField, Database, IntegerField, Model, ModelSelect, TextField, fn
from pydantic import ValidationError

from appliance.desk.dispatch import rosters, stamps
from appliance.desk.journal import feed
from appliance.rules.dispatch import duty_day, events, situation, tallies
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.dispatch.events import Purpose
from appliance.rules.dispatch.roster import Roster, Vehicle
from appliance.rules.dispatch.situation import Mark
from appliance.rules.readings import search_key
from appliance.runtime import clock, journal
from appliance.runtime.events import Event, derived_id
from appliance.runtime.journal import EventRow, Standing

YEAR = 1_000_000  # a serial is its year times this, plus its number
_EXPIRED_AT_ONCE = 5
_SOUGHT = ("住所", "災害種別", "対象物名", "通報者", "氏名", "電話番号")
# From each key to the next, rather than through all the marks between.
_KEYS = """
    WITH RECURSIVE found(key) AS (
        SELECT ?1 UNION ALL SELECT (SELECT min(key) FROM mark WHERE key > found.key) FROM found WHERE key < ?2
    ) SELECT key FROM found WHERE key > ?1 AND key < ?2
"""
_LATEST_MARKS = """
    SELECT (SELECT data FROM mark WHERE key = wanted.value AND at <= ? ORDER BY at DESC, dossier DESC LIMIT 1)
    FROM json_each(?) AS wanted
"""


class DossierRow(Model):
    id = TextField(primary_key=True)
    stamp = TextField()
    is_open = BooleanField()
    purpose = TextField()
    day = TextField()
    received = TextField()
    serial = BigIntegerField()
    words = TextField()
    # Its `Tally`
    heading = TextField()
    type = TextField()
    fire_kind = TextField()
    division = TextField()
    source = TextField()
    hour = IntegerField()
    arson = BooleanField()
    dead = IntegerField()
    injured = IntegerField()
    order_s = IntegerField(null=True)
    arrival_s = IntegerField(null=True)

    class Meta:
        table_name = "dossier"


class MarkRow(Model):
    dossier = TextField()
    key = TextField()
    at = TextField()
    data = TextField()

    class Meta:
        table_name = "mark"
        primary_key = False


def subject_of(call_id: str) -> str:
    """A call has one incident, whoever presses the key, on whichever unit."""
    return derived_id(f"{feed.OWN}incident", call_id)


def is_ours(event: Event) -> bool:
    return event.kind.startswith(events.PREFIX)


def keep(db: Database, event: Event) -> Dossier | None:
    """From either unit. A repeat changes nothing, and nor does news of what has been erased."""
    known = journal.find(db, event.id)
    if (known and not supersedes(event, known.event)) or journal.is_buried(db, event.subject):
        return None
    if known is None:
        feed.keep(db, event)
    else:
        journal.put(db, event, Standing.SETTLED)
        if known.event.subject != event.subject:
            _unindex(db, known.event.subject)
            _restate(db, known.event.subject)
    return _restate(db, event.subject)


def supersedes(event: Event, known: Event) -> bool:
    """A request whose receipt was lost goes again to the other unit, so each may have made an event of it."""
    return is_ours(event) and is_ours(known) and _claim(event) > _claim(known)


def _claim(event: Event) -> tuple[bool, int, datetime, str]:
    """One that found its incident wins. Then the earlier turn, which keeps it ahead of what its sender sent
    next; and then the later one, which is what its sender was shown."""
    turn = event.fields().get("turn")
    turn = turn if isinstance(turn, int) else 0
    return turn > 1, -turn, event.at, json.dumps(event.fields(), sort_keys=True)


def find(db: Database, dossier_id: str) -> Dossier | None:
    history = (record.event for record in journal.history(db, dossier_id) if is_ours(record.event))
    try:
        return Dossier(filter(None, (events.read(event.fields()) for event in history)))
    except LookupError:
        return None


def load(db: Database, rows: "ModelSelect[Any]") -> list[Dossier]:
    return list(filter(None, (find(db, row.id) for row in list(rows.execute(db)))))


def in_span(span: Span, *purposes: Purpose) -> "ModelSelect[Any]":
    """Oldest first."""
    first, after = duty_day.start(span.first), duty_day.start(span.last + duty_day.DAY)
    within = (DossierRow.received >= clock.sortable(first)) & (DossierRow.received < clock.sortable(after))
    query = DossierRow.select(DossierRow.id).where(DossierRow.purpose.in_(purposes) & within)
    return query.order_by(DossierRow.received, DossierRow.id)


def search(db: Database, span: Span, words: str, most: int) -> list[Dossier]:
    """Newest first."""
    query = in_span(span, *(each for each in Purpose if each is not Purpose.ROUTINE))
    for word in words.split():
        query = query.where(DossierRow.words.contains(search_key(word)))
    return load(db, query.order_by(DossierRow.received.desc()).limit(most))


def open_stamps(db: Database) -> dict[str, str]:
    return _stamps(db, DossierRow.select().where(DossierRow.is_open == True))  # noqa: E712 - for the index


def latest_stamps(db: Database, most: int) -> dict[str, str]:
    real = DossierRow.select().where(DossierRow.purpose == Purpose.REAL)
    return _stamps(db, real.order_by(DossierRow.received.desc()).limit(most))


def current_ids(db: Database) -> list[str]:
    """What work in memory needs: the open ones, the highest number, and all that say how things stand."""
    roster = rosters.read(db)
    runs = marks(db, [situation.run_key(each.id) for each in roster.every(Vehicle)])
    highest = DossierRow.select(DossierRow.id).order_by(DossierRow.serial.desc()).limit(1)
    marked = (mark.dossier for mark in (standing(db, roster) | runs).values())
    return list({*open_stamps(db), *(row.id for row in highest.execute(db)), *marked})


def next_serial(db: Database, year: int) -> int:
    of_the_year = DossierRow.serial.between(year * YEAR, (year + 1) * YEAR - 1)
    return int(DossierRow.select(fn.MAX(DossierRow.serial)).where(of_the_year).scalar(db) or year * YEAR) + 1


def marks(db: Database, keys: Sequence[str], until: datetime | None = None) -> dict[str, Mark]:
    """The latest under each key."""
    limit = clock.sortable(until) if until else "9"
    found = db.execute_sql(_LATEST_MARKS, (limit, json.dumps(keys))).fetchall()
    latest = {}
    for (data,) in found:
        with suppress(ValidationError):  # there is none, or only a later release can read it
            mark = Mark.model_validate_json(data or "")
            latest[mark.key] = mark
    return latest


def standing(db: Database, roster: Roster) -> dict[str, Mark]:
    """Each vehicle's status, and every record that holds until the next."""
    recorded = [
        key for (key,) in db.execute_sql(_KEYS, (situation.RECORDS, situation.RECORDS + "\U0010ffff"))
    ]
    keys = (situation.status_key, situation.home_key)
    return marks(db, [*(key(each.id) for each in roster.every(Vehicle) for key in keys), *recorded])


def catch_up(db: Database) -> None:
    """Index what a release that knew nothing of dispatch has kept for its partner."""
    since = journal.bookmark(db, stamps.RECORDS).seq
    unseen = (EventRow.standing == Standing.SETTLED) & (EventRow.position > since)
    query = EventRow.select(EventRow.subject).where(
        unseen & EventRow.data.contains(f'"kind":"{events.PREFIX}')
    )
    for subject in {row.subject for row in query.execute(db)}:
        _restate(db, subject)
    stamps.renew(db, stamps.RECORDS, journal.counted(db, "position"))


def expire(db: Database, before: date) -> int:
    old = DossierRow.select(DossierRow.id).where((DossierRow.day < before.isoformat()) & ~DossierRow.is_open)
    ids = [row.id for row in old.limit(_EXPIRED_AT_ONCE).execute(db)]
    for each in ids:
        journal.bury(db, each)
        _unindex(db, each)
        stamps.renew(db, stamps.RECORDS, journal.counted(db, "position"))
    return len(ids)


def index_of(dossier: Dossier, stamp: str) -> tuple[dict[str, object], Iterable[dict[str, str]]]:
    """Its row, and those of its marks."""
    words = (dossier.number, *(dossier.particulars.get(each, "") for each in _SOUGHT))
    row = tallies.of(dossier)._asdict() | {
        "id": dossier.id,
        "stamp": stamp,
        "is_open": dossier.is_open,
        "purpose": dossier.purpose.value,
        "day": duty_day.of(dossier.received).isoformat(),
        "received": clock.sortable(dossier.received),
        "serial": dossier.opened.serial if dossier.opened else 0,
        "words": "\n".join(map(search_key, filter(None, words))),
    }
    return row, (
        {
            "dossier": dossier.id,
            "key": mark.key,
            "at": clock.sortable(mark.rank),
            "data": mark.model_dump_json(exclude_defaults=True),
        }
        for mark in situation.marks_of(dossier)
    )


def _restate(db: Database, dossier_id: str) -> Dossier | None:
    stamp = stamps.renew(db, stamps.RECORDS, journal.counted(db, "position"))
    if dossier := find(db, dossier_id):
        row, its_marks = index_of(dossier, stamp)
        DossierRow.insert(row).on_conflict_replace().execute(db)
        MarkRow.delete().where(MarkRow.dossier == dossier_id).execute(db)
        MarkRow.insert_many(list(its_marks)).execute(db)
    return dossier


def _unindex(db: Database, dossier_id: str) -> None:
    MarkRow.delete().where(MarkRow.dossier == dossier_id).execute(db)
    DossierRow.delete().where(DossierRow.id == dossier_id).execute(db)


def _stamps(db: Database, query: "ModelSelect[Any]") -> dict[str, str]:
    return dict(db.execute(query.select(DossierRow.id, DossierRow.stamp)).fetchall())
