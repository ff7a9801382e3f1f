"""What a dispatcher does to a call. It counts here at once, with or without a gateway."""

from peewee import Database

from appliance.desk.calls import records
from appliance.rules.call_events import KINDS, Action, Dispatcher, RingAction
from appliance.rules.objections import REASONS, objection
from appliance.runtime import clock
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Draft, Event
from appliance.runtime.journal import Standing
from appliance.runtime.link.protocol import parse


def perform(db: Database, dispatcher: Dispatcher, draft: Draft) -> None:
    model = KINDS.get(draft.kind)
    if model is None or not issubclass(model, Action):
        raise RefusedError("forbidden", "a console cannot send this kind of event")
    action = parse(model, {**draft.fields(), "at": clock.now(), "by": dispatcher})
    call = records.find(db, action.subject)
    if call is None:
        raise RefusedError("no-such-call", "this centre has no such call")
    # The partner took it, so it will reach the gateway whatever we say. There it is judged again.
    is_taken = isinstance(action, RingAction) and draft.fields().get("again") is True
    # The store has one writer, so of two who press 受理 together the second finds it taken.
    if not is_taken and (code := objection(call, action)):
        raise RefusedError(code, REASONS[code])
    records.keep(db, dispatcher, Event.of(action), Standing.OUTBOX)
