"""Calls on the desk's disk.

Each call is kept twice: as the gateway has settled it, and as it stands here, with the events that the
gateway has yet to settle laid on top. So 受理 takes effect at once, and gives way if another came first.
"""

from peewee import Database, Model, TextField

from appliance.desk.calls import search
from appliance.desk.journal.feed import PAIR_FEED
from appliance.rules import call_events, call_flow
from appliance.rules.call_events import Delivered, Desk, Placed, Transferred
from appliance.rules.calls import OPEN, Call, Status
from appliance.runtime import clock, journal
from appliance.runtime.events import Event, centre_origin, derived_id
from appliance.runtime.journal import Standing

CONSOLE_FEED = "console"
SHOWN_COMPLETED = 50


class CallRow(Model):
    id = TextField(primary_key=True)
    status = TextField()  # as this centre sees it
    changed_at = TextField()
    settled = TextField(null=True)
    state = TextField()

    class Meta:
        table_name = "call"


def find(db: Database, call_id: str) -> Call | None:
    row = CallRow.select(CallRow.state).where(CallRow.id == call_id).first(db)
    return Call.model_validate_json(row.state) if row else None


class OpenCalls:
    """For whoever looks many times a second: only the calls that have changed are read again."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, str], Call | None] = {}

    def read(self, db: Database) -> list[Call]:
        stamps = db.execute(CallRow.select(CallRow.id, CallRow.changed_at).where(CallRow.status.in_(OPEN)))
        self._known = {stamp: self._known.get(stamp) or find(db, stamp[0]) for stamp in stamps.fetchall()}
        return list(filter(None, self._known.values()))


def current_ids(db: Database) -> list[str]:
    """Every open call, and the latest that are over here."""
    calls = CallRow.select(CallRow.id, CallRow.changed_at)
    newest = calls.order_by(CallRow.changed_at.desc()).limit(SHOWN_COMPLETED)
    # One query a status, so that each reads only the end of an index.
    ended = (newest.where(CallRow.status == status) for status in (Status.COMPLETED, Status.ELSEWHERE))
    over = [row for query in ended for row in query.execute(db)]
    latest = sorted(over, key=lambda row: row.changed_at)[-SHOWN_COMPLETED:]
    return [row.id for row in (*calls.where(CallRow.status.in_(OPEN)).execute(db), *latest)]


def is_settled(db: Database, call_id: str) -> bool:
    """Whether the gateway has stored the call itself."""
    return CallRow.select().where((CallRow.id == call_id) & CallRow.settled.is_null(False)).exists(db)


def keep(db: Database, desk: Desk, event: Event, standing: Standing) -> Call | None:
    """Store an event and return its call as it now stands. A repeat changes nothing and returns None."""
    known = journal.find(db, event.id)
    if known and (known.standing is Standing.SETTLED or standing is not Standing.SETTLED):
        return None
    journal.put(db, event, standing)
    if not known:
        journal.publish(db, PAIR_FEED, event.id)
    typed, settled = call_events.read(event.fields()), _settled(db, event.subject)
    if isinstance(typed, Placed):
        search.index(db, typed)
    return _restate(
        db, desk, event, call_flow.apply(settled, typed) if standing is Standing.SETTLED else settled
    )


def keep_again(db: Database, desk: Desk, event: Event, standing: Standing) -> Call | None:
    """As `keep`, for an event out of another journal, where it may have been refused since."""
    refused = standing is Standing.REFUSED
    call = keep(db, desk, event, Standing.OUTBOX if refused else standing)
    if refused:
        mark_refused(db, desk, event)
    return call


def mark_refused(db: Database, desk: Desk, event: Event) -> None:
    journal.mark_refused(db, event.id)
    _restate(db, desk, event, _settled(db, event.subject))


def confirm_delivery(db: Database, desk: Desk, call: Call) -> None:
    """Tell the caller, through the outbox, that this ring and their messages have reached the desk."""
    status = call.status_at(desk.centre)
    news = (status is Status.WAITING and not call.delivered) or call.reached < call.caller_messages
    if news and status in OPEN:
        facts = {"ring": call.ring, "heard": call.caller_messages}
        event_id = derived_id(centre_origin(desk.centre), "delivered", call.id, facts)
        keep(
            db,
            desk,
            Event.of(Delivered(id=event_id, subject=call.id, at=clock.now(), by=desk, **facts)),
            Standing.OUTBOX,
        )


def _settled(db: Database, call_id: str) -> Call | None:
    row = CallRow.select(CallRow.settled).where(CallRow.id == call_id).first(db)
    return Call.model_validate_json(row.settled) if row and row.settled else None


def _restate(db: Database, desk: Desk, cause: Event, settled: Call | None) -> Call | None:
    call = settled
    for record in journal.history(db, cause.subject, unsettled_only=True):
        typed = call_events.read(record.event.fields())
        # What the gateway refused keeps its effect, or a call that it has lost could never be silenced.
        # But a refused transfer rings nowhere.
        if not (record.standing is Standing.REFUSED and isinstance(typed, Transferred)):
            call = call_flow.apply(call, typed)
    # The gateway sends no practice call. Should one come all the same, it must not pass for real.
    if call is None or call.placed.practice:
        return None
    journal.publish(db, CONSOLE_FEED, cause.id)
    CallRow.insert(
        id=call.id,
        status=call.status_at(desk.centre).value,
        changed_at=clock.sortable(clock.now()),
        settled=settled.model_dump_json() if settled else None,
        state=call.model_dump_json(),
    ).on_conflict(
        conflict_target=[CallRow.id],
        preserve=[CallRow.status, CallRow.changed_at, CallRow.settled, CallRow.state],
    ).execute(db)
    return call
