"""Which of a dispatcher's actions are legal, and when: one table.

A desk checks it to turn an action down at once. `call_flow` checks it again in the gateway's order.
"""

from collections.abc import Callable
from typing import Any

from appliance.rules import call_events as events
from appliance.rules.call_events import Action
from appliance.rules.calls import Call, Status

REASONS = {
    "taken": "the call has been accepted already",
    "not-here": "nobody at this centre has the call just now",
    "not-yours": "only the dispatcher who has the call can do that",
    "transferring": "this centre is responsible until the other accepts the transfer",
    "no-transfer": "no transfer is waiting",
    "same-centre": "a call cannot be transferred to the centre that has it",
    "unheard": "the caller has written again: read that first",
    "not-accepted": "accept the call first",
    "not-over": "only a call that is over can be deleted",
}

_Test = Callable[[Call, Any], bool]
_TESTS: dict[str, _Test] = {
    "taken": lambda call, action: action.ring != call.ring or action.by.centre not in call.ringing_at,
    "not-here": lambda call, action: (
        action.ring != call.ring or call.status_at(action.by.centre) not in (Status.ACTIVE, Status.HELD)
    ),
    "not-yours": lambda call, action: action.ring != call.ring or not call.is_held_by(action.by),
    "transferring": lambda call, _: bool(call.ringing_at),
    "no-transfer": lambda call, _: not call.ringing_at,
    "same-centre": lambda _, action: action.to.id == action.by.centre,
    "unheard": lambda call, action: (
        action.heard < call.caller_messages or bool({*call.flags} - {*action.flags})
    ),
    "not-accepted": lambda call, _: call.accepted_at is None,
    "not-over": lambda call, action: (
        call.status_at(action.by.centre) not in (Status.COMPLETED, Status.ELSEWHERE)
    ),
}

_CHECKS: dict[type[Action], tuple[str, ...]] = {
    events.Accepted: ("taken",),
    events.TakenOver: ("not-here",),
    events.Held: ("not-yours", "transferring"),
    events.Transferred: ("not-yours", "transferring", "same-centre"),
    events.TransferCancelled: ("not-yours", "no-transfer"),
    events.Completed: ("not-yours", "transferring", "unheard"),
    events.Hidden: ("not-over",),
    events.DispatcherMessage: ("not-accepted",),
    events.CallbackAsked: ("not-accepted",),
    events.BeaconAsked: ("not-accepted",),
}


def objection(call: Call, action: Action) -> str | None:
    """A key of `REASONS`, or None if the action may go ahead."""
    return next((code for code in _CHECKS.get(type(action), ()) if _TESTS[code](call, action)), None)
