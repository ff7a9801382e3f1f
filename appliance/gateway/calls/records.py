"""Calls on the gateway's disk: each event in the journal, and beside it the state that they add up to."""

from datetime import datetime, timedelta

from peewee import BooleanField, Database, Model, TextField, fn

from appliance.gateway.calls import crossings
from appliance.gateway.calls.crossings import Crossing, CrossingRow, provider_feed
from appliance.gateway.register.callers import CallerRow
from appliance.rules.calls import Call, Status
from appliance.runtime import clock, journal
from appliance.runtime.events import GATEWAY, Event
from appliance.runtime.journal import EntryRow, Standing
from appliance.runtime.memo import Memo
from appliance.runtime.stamped import Stamped
from appliance.runtime.statements import Blank, Statement

# Long enough to write "they have not come" or "it is getting worse".
JUST_COMPLETED = timedelta(hours=1)
SHOWN_CALLS = 10
UNFINISHED = (Status.WAITING, Status.ACTIVE, Status.HELD)
PROBE_IDS = f"{GATEWAY}:probe-"  # how those begin that are in a centre's feed beside its calls
_COUNTS = ("caller_messages", "reached", "read", "dispatcher_messages")
_states = Memo(Call)


class CallRow(Model):
    id = TextField(primary_key=True)
    caller = TextField()
    practice = BooleanField()
    status = TextField()
    changed_at = TextField()  # mere chat does not count
    state = TextField()
    department = TextField(null=True)  # the caller's, which outlasts their registration

    class Meta:
        table_name = "call"


def centre_feed(centre: str) -> str:
    return f"centre/{centre}"


def caller_feed(caller: str) -> str:
    return f"caller/{caller}"


def is_centre_feed(feed: str) -> bool:
    return feed.startswith(centre_feed(""))


def feeds(call: Call, crossing: Crossing = crossings.NONE) -> list[str]:
    providers = map(provider_feed, dict.fromkeys(crossing.abroad.values()))
    return [
        *map(centre_feed, call.centres),
        *providers,
        *([] if crossing.owner else [caller_feed(call.caller)]),
    ]


@Statement
def _state(call_id: Blank) -> object:
    return CallRow.select(CallRow.state).where(CallRow.id == call_id)


def find(db: Database, call_id: str) -> Call | None:
    rows = _state(db, call_id)
    return _states.parse(call_id, rows[0][0]) if rows else None


@Statement
def _unfinished_stamps() -> object:
    return CallRow.select(CallRow.changed_at).where(CallRow.status.in_(UNFINISHED))


@Statement
def _own_unfinished(changed_at: Blank) -> object:
    guests = CrossingRow.select(CrossingRow.call).where(CrossingRow.owner.is_null(False))
    return CallRow.select(CallRow.id, CallRow.state).where(
        CallRow.status.in_(UNFINISHED)
        & (CallRow.changed_at == changed_at)
        & ~fn.EXISTS(guests.where(CrossingRow.call == CallRow.id))
    )


class UnfinishedCalls(Stamped[Call]):
    """Our own: a guest call is watched by its owner. A real one's counts of messages may be out of date."""

    def __init__(self) -> None:
        super().__init__(_unfinished_stamps, _own_unfinished, _states.parse)


def unfinished(db: Database) -> list[Call]:
    return UnfinishedCalls().read(db)


def unfinished_id(db: Database, caller: str) -> str | None:
    return next(iter(unfinished_ids(db, caller)), None)


def unfinished_ids(db: Database, caller: str) -> list[str]:
    """Of real calls, the latest first."""
    is_open = (CallRow.caller == caller) & CallRow.status.in_(UNFINISHED) & ~CallRow.practice
    return [
        row.id
        for row in CallRow.select(CallRow.id).where(is_open).order_by(CallRow.changed_at.desc()).execute(db)
    ]


def latest(db: Database, caller: str, most: int) -> list[Call]:
    query = CallRow.select(CallRow.state).where(CallRow.caller == caller).order_by(CallRow.changed_at.desc())
    return [Call.model_validate_json(row.state) for row in query.limit(most).execute(db)]


def current_ids(db: Database, caller: str, now: datetime) -> list[str]:
    """The caller's calls that are open or just completed."""
    recent = CallRow.changed_at.between(
        clock.sortable(now - JUST_COMPLETED), clock.sortable(now + JUST_COMPLETED)
    )
    is_open = CallRow.status != Status.COMPLETED.value
    current = CallRow.select(CallRow.id).where((CallRow.caller == caller) & (is_open | recent))
    # Open calls first: after the clock is stepped back, they can look older than those that are over.
    newest = current.order_by(is_open.desc(), CallRow.changed_at.desc()).limit(SHOWN_CALLS)
    # Counted apart, so that practice can never crowd out a real call.
    return [
        row.id for practice in (False, True) for row in newest.where(CallRow.practice == practice).execute(db)
    ]


def has_rung(db: Database, centre: str) -> bool:
    of_calls = (EntryRow.feed == centre_feed(centre)) & ~EntryRow.event.startswith(PROBE_IDS)
    return bool(EntryRow.select().where(of_calls).exists(db))


@Statement
def _save(
    call_id: Blank, caller: Blank, practice: Blank, status: Blank, at: Blank, state: Blank, placer: Blank
) -> object:
    return CallRow.insert(
        id=call_id,
        caller=caller,
        practice=practice,
        status=status,
        changed_at=at,
        state=state,
        department=CallerRow.select(CallerRow.department).where(CallerRow.id == placer),
    ).on_conflict(conflict_target=[CallRow.id], preserve=[CallRow.status, CallRow.changed_at, CallRow.state])


@Statement
def _restate(call_id: Blank, state: Blank) -> object:
    """It touches none of the four indexes, whose pages would have to be encrypted and written too."""
    return CallRow.update(state=state).where(CallRow.id == call_id)


def _is_mere_chat(before: Call, call: Call) -> bool:
    """A real call goes on as it was, and only its counts of messages have changed."""
    is_going_on = call.status in UNFINISHED and not call.placed.practice
    return is_going_on and vars(before) | {name: getattr(call, name) for name in _COUNTS} == vars(call)


def keep(
    db: Database, event: Event, before: Call | None, call: Call, crossing: Crossing = crossings.NONE
) -> None:
    """Store an event, with the call as it stands after it."""
    # A centre that joins a call is sent all that went before.
    joining = set(call.centres) - _informed(db, before) if before else set()
    for centre in joining:
        send_history(db, centre_feed(centre), call.id)
        if centre in crossing.abroad:
            send_history(db, provider_feed(crossing.abroad[centre]), call.id)
    journal.put(db, event, Standing.SETTLED)
    for feed in feeds(call, crossing):
        journal.publish(db, feed, event.id)
    state = call.model_dump_json()
    if before and _is_mere_chat(before, call):
        _restate(db, call.id, state)
    else:
        now = clock.sortable(clock.now())
        placer = None if before else call.caller  # only a new call looks its department up
        _save(db, call.id, call.caller, call.placed.practice, call.status.value, now, state, placer)
    _states.note(call.id, state, call)
    if crossing != crossings.NONE and (joining or not before):
        crossings.save(db, call.id, crossing)


def send_history(db: Database, feed: str, call_id: str) -> None:
    """As much of it as the feed lacks."""
    for record in journal.history(db, call_id):
        if record.standing is Standing.SETTLED and not journal.is_published(db, feed, record.event.id):
            journal.publish(db, feed, record.event.id)


def _informed(db: Database, call: Call) -> set[str]:
    """A call that was imported is over and in no feed, but its caller's open page can still write in it."""
    if call.status is not Status.COMPLETED:
        return set(call.centres)
    return {centre for centre in call.centres if journal.is_published(db, centre_feed(centre), call.id)}
