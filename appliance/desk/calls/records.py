"""Calls on the desk's disk.

Each call is kept twice: as the gateway has settled it, and as it stands here, with the events that the
gateway has yet to settle laid on top. So 受理 takes effect at once, and gives way if another came first.
"""

import hashlib

from peewee import Database, Model, TextField

from appliance.rules import call_events, calls
from appliance.rules.call_events import Delivered, Desk
from appliance.rules.calls import Call, Status
from appliance.runtime import clock, journal
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.journal import Standing

CONSOLE_FEED = "console"
SHOWN_COMPLETED = 50


class CallRow(Model):
    id = TextField(primary_key=True)
    status = TextField()
    changed_at = TextField()
    settled = TextField(null=True)
    state = TextField()

    class Meta:
        table_name = "call"


def find(db: Database, call_id: str) -> Call | None:
    row = CallRow.select(CallRow.state).where(CallRow.id == call_id).first(db)
    return Call.model_validate_json(row.state) if row else None


def waiting_ids(db: Database) -> list[str]:
    return [
        row.id for row in CallRow.select(CallRow.id).where(CallRow.status == Status.WAITING.value).execute(db)
    ]


def current_ids(db: Database) -> list[str]:
    """Every open call, and the latest completed ones."""
    ids = CallRow.select(CallRow.id)
    unfinished = ids.where(CallRow.status.in_([Status.WAITING.value, Status.ACTIVE.value]))
    completed = ids.where(CallRow.status == Status.COMPLETED.value).order_by(CallRow.changed_at.desc())
    return [row.id for query in (unfinished, completed.limit(SHOWN_COMPLETED)) for row in query.execute(db)]


def is_settled(db: Database, call_id: str) -> bool:
    """Whether the gateway has stored the call itself."""
    return CallRow.select().where((CallRow.id == call_id) & CallRow.settled.is_null(False)).exists(db)


def keep(db: Database, event: Event, standing: Standing) -> Call | None:
    """Store an event and return its call as it now stands. A repeat changes nothing and returns None."""
    known = journal.find(db, event.id)
    if known and (known.standing is Standing.SETTLED or standing is not Standing.SETTLED):
        return None
    journal.put(db, event, standing)
    journal.publish(db, CONSOLE_FEED, event.id)

    row = CallRow.select(CallRow.settled).where(CallRow.id == event.subject).first(db)
    settled = Call.model_validate_json(row.settled) if row and row.settled else None
    if standing is Standing.SETTLED:
        settled = calls.apply(settled, call_events.read(event.fields()))
    call = settled
    for record in journal.history(db, event.subject, unsettled_only=True):
        call = calls.apply(call, call_events.read(record.event.fields()))
    if call:
        _save(db, settled, call)
    return call


def confirm_delivery(db: Database, call: Call, desk: Desk) -> None:
    """Tell the caller, through the outbox, that this ring has reached the desk."""
    if call.status is not Status.WAITING or call.delivered:
        return
    # Both units of a pair make the same id, so the gateway keeps one.
    name = hashlib.sha256(f"delivered {call.id} {call.ring}".encode()).hexdigest()[:32]
    event = Delivered(
        id=f"{centre_origin(desk.centre)}:{name}", subject=call.id, at=clock.now(), by=desk, ring=call.ring
    )
    keep(db, Event.model_validate(event.model_dump(mode="json")), Standing.OUTBOX)


def _save(db: Database, settled: Call | None, call: Call) -> None:
    CallRow.insert(
        id=call.id,
        status=call.status.value,
        changed_at=clock.sortable(clock.now()),
        settled=settled.model_dump_json() if settled else None,
        state=call.model_dump_json(),
    ).on_conflict(
        conflict_target=[CallRow.id],
        preserve=[CallRow.status, CallRow.changed_at, CallRow.settled, CallRow.state],
    ).execute(db)
