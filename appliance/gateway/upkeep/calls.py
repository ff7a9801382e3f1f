"""Erasing calls at the gateway. A reader whose cursor named one of their entries reads its feed afresh."""

from datetime import datetime

from peewee import Database

from appliance.gateway.calls.records import UNFINISHED, CallRow
from appliance.gateway.photos.album import PhotoRow
from appliance.gateway.register.passes import CallbackRow
from appliance.rules.calls import Status
from appliance.runtime import clock, journal
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor


def open_ids(db: Database) -> list[str]:
    """Of real calls."""
    query = CallRow.select(CallRow.id).where(CallRow.status.in_(UNFINISHED) & ~CallRow.practice)
    return [row.id for row in query.execute(db)]


def settle_restore(db: Database, *, drop: bool) -> list[str]:
    """Returns the calls that are open again."""
    reopened = open_ids(db)
    for call_id in reopened if drop else ():
        erase(db, call_id)
        audit.security(db, Actor(audit.OPERATOR), "call.dropped", call_id)
    return [] if drop else reopened


def first_expired(db: Database, before: datetime) -> str | None:
    """Nobody is waiting on a practice call, so it need not be finished."""
    old = CallRow.select(CallRow.id).where(CallRow.changed_at < clock.sortable(before))
    row = old.where(CallRow.status == Status.COMPLETED).first(db) or old.where(
        CallRow.status.in_(UNFINISHED) & CallRow.practice
    ).first(db)
    return str(row.id) if row else None


def erase_photo(db: Database, call_id: str) -> bool:
    """One, since overwriting it takes as long as all the rest of a call."""
    one = PhotoRow.select(PhotoRow.id).where(PhotoRow.call == call_id).limit(1)
    return bool(PhotoRow.delete().where(PhotoRow.id.in_(one)).execute(db))


def erase(db: Database, call_id: str) -> None:
    PhotoRow.delete().where(PhotoRow.call == call_id).execute(db)
    CallbackRow.delete().where(CallbackRow.call == call_id).execute(db)
    # A phone that never heard its call acknowledged sends it again, which must not ring. Practice never does.
    is_real = CallRow.select().where((CallRow.id == call_id) & ~CallRow.practice).exists(db)
    (journal.bury if is_real else journal.erase)(db, call_id)
    CallRow.delete().where(CallRow.id == call_id).execute(db)
