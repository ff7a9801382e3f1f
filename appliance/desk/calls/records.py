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
from appliance.runtime.memo import Memo
from appliance.runtime.stamped import Stamped
from appliance.runtime.statements import Blank, Statement

CONSOLE_FEED = "console"
SHOWN_COMPLETED = 50
_states, _settled_states = Memo(Call), Memo(Call)


class CallRow(Model):
    id = TextField(primary_key=True)
    status = TextField()  # as this centre sees it
    changed_at = TextField()
    settled = TextField(null=True)
    state = TextField()

    class Meta:
        table_name = "call"


@Statement
def _state(call_id: Blank) -> object:
    return CallRow.select(CallRow.state).where(CallRow.id == call_id)


def find(db: Database, call_id: str) -> Call | None:
    rows = _state(db, call_id)
    return _states.parse(call_id, rows[0][0]) if rows else None


@Statement
def _open_stamps() -> object:
    return CallRow.select(CallRow.changed_at).where(CallRow.status.in_(OPEN))


@Statement
def _open(changed_at: Blank) -> object:
    calls = CallRow.select(CallRow.id, CallRow.state)
    return calls.where(CallRow.status.in_(OPEN) & (CallRow.changed_at == changed_at))


class OpenCalls(Stamped[Call]):
    def __init__(self) -> None:
        super().__init__(_open_stamps, _open, _states.parse)


def current_ids(db: Database) -> list[str]:
    """Every open call, and the latest that are over here."""
    calls = CallRow.select(CallRow.id, CallRow.changed_at)
    newest = calls.order_by(CallRow.changed_at.desc()).limit(SHOWN_COMPLETED)
    # One query a status, so that each reads only the end of an index.
    ended = (newest.where(CallRow.status == status) for status in (Status.COMPLETED, Status.ELSEWHERE))
    over = [row for query in ended for row in query.execute(db)]
    latest = sorted(over, key=lambda row: row.changed_at)[-SHOWN_COMPLETED:]
    return [row.id for row in (*calls.where(CallRow.status.in_(OPEN)).execute(db), *latest)]


@Statement
def _as_settled(call_id: Blank) -> object:
    return CallRow.select(CallRow.settled).where((CallRow.id == call_id) & CallRow.settled.is_null(False))


def is_settled(db: Database, call_id: str) -> bool:
    """Whether the gateway has stored the call itself."""
    return bool(_as_settled(db, call_id))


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


def confirm_delivery(db: Database, desk: Desk, call: Call, *, in_turn: bool = False) -> None:
    """Tell the caller, through the outbox, that this ring and their messages have reached the desk.

    `in_turn`, messages wait until the last such word has come back, which is the time to call this again.
    Otherwise a desk that has fallen behind makes them faster than it sends them, and never catches up.
    """
    status = call.status_at(desk.centre)
    is_new_ring = status is Status.WAITING and not call.delivered
    has_messages = call.reached < call.caller_messages and not (in_turn and is_confirming(db, call.id))
    if (is_new_ring or has_messages) and status in OPEN:
        facts = {"ring": call.ring, "heard": call.caller_messages}
        event_id = derived_id(centre_origin(desk.centre), "delivered", call.id, facts)
        keep(
            db,
            desk,
            Event.of(Delivered(id=event_id, subject=call.id, at=clock.now(), by=desk, **facts)),
            Standing.OUTBOX,
        )


def is_confirming(db: Database, call_id: str) -> bool:
    unsettled = journal.history(db, call_id, unsettled_only=True)
    return any(each.standing is Standing.OUTBOX and each.event.kind == "call.delivered" for each in unsettled)


def _settled(db: Database, call_id: str) -> Call | None:
    rows = _as_settled(db, call_id)
    return _settled_states.parse(call_id, rows[0][0]) if rows else None


@Statement
def _save(call_id: Blank, status: Blank, at: Blank, settled: Blank, state: Blank) -> object:
    return CallRow.insert(id=call_id, status=status, changed_at=at, settled=settled, state=state).on_conflict(
        conflict_target=[CallRow.id],
        preserve=[CallRow.status, CallRow.changed_at, CallRow.settled, CallRow.state],
    )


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
    status, state = call.status_at(desk.centre).value, call.model_dump_json()
    as_settled = state if call is settled else settled and settled.model_dump_json()
    _save(db, call.id, status, clock.sortable(clock.now()), as_settled, state)
    _states.note(call.id, state, call)
    if settled and as_settled:
        _settled_states.note(call.id, as_settled, settled)
    return call
