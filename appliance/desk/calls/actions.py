"""What a dispatcher does to a call. It counts here at once, with or without a gateway."""

from collections.abc import Sequence

from peewee import Database

from appliance.desk.calls import records
from appliance.rules import calls
from appliance.rules.call_events import KINDS, Accepted, Completed, Dispatcher, DispatcherMessage, TakenOver
from appliance.runtime import clock, journal
from appliance.runtime.events import Draft, Event, centre_origin
from appliance.runtime.journal import Standing
from appliance.runtime.link.protocol import STORED, Receipt, RefusedError, parse, parse_event

ACTIONS = (Accepted, TakenOver, DispatcherMessage, Completed)
REASONS = {
    "taken": "the call has been accepted already",
    "not-active": "nobody has this call just now",
    "not-yours": "only the dispatcher who has the call can complete it",
    "unheard": "the caller has written again: read that first",
    "not-accepted": "accept the call first",
}


def perform(db: Database, dispatcher: Dispatcher, batch: Sequence[object]) -> list[Receipt]:
    receipts = []
    for raw in batch:
        try:
            _perform(db, dispatcher, parse_event(Draft, raw, centre_origin(dispatcher.centre)))
            receipts.append(STORED)
        except RefusedError as error:
            receipts.append(Receipt.refusing(error))
    return receipts


def _perform(db: Database, dispatcher: Dispatcher, draft: Draft) -> None:
    if journal.find(db, draft.id):
        return
    model = KINDS.get(draft.kind)
    if model is None or model not in ACTIONS:
        raise RefusedError("forbidden", "a console cannot send this kind of event")
    action = parse(model, {**draft.fields(), "at": clock.now(), "by": dispatcher})
    call = records.find(db, action.subject)
    if call is None:
        raise RefusedError("no-such-call", "this centre has no such call")
    # The store has one writer, so of two who press 受理 together the second finds it taken.
    if code := calls.objection(call, action):
        raise RefusedError(code, REASONS[code])
    records.keep(db, Event.model_validate(action.model_dump(mode="json")), Standing.OUTBOX)
