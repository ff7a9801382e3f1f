"""Answering a practice call, with the same events that a desk would send."""

from typing import Any

from appliance.rules import practice
from appliance.rules.call_events import Accepted, CallEvent, Completed, Dispatcher, DispatcherMessage, Read
from appliance.rules.calls import Call
from appliance.runtime import clock
from appliance.runtime.events import GATEWAY, derived_id


def respond(call: Call, still_s: float) -> list[CallEvent]:
    move = practice.next_move(call, still_s)

    def envelope(what: str) -> dict[str, Any]:
        return {
            "id": derived_id(
                GATEWAY, what, call.id, call.ring, call.caller_messages, call.dispatcher_messages
            ),
            "subject": call.id,
            "at": clock.now(),
            "by": Dispatcher(centre=call.responsible, unit=GATEWAY, user="practice", name="練習"),
        }

    if move is None:
        return []
    if move == "accept":
        return [Accepted(**envelope(move), ring=call.ring)]
    if move == "complete":
        return [Completed(**envelope(move), ring=call.ring, heard=call.caller_messages, flags=call.flags)]
    return [
        Read(**envelope("read"), heard=call.caller_messages),
        DispatcherMessage(**envelope("say"), text=move.words.ja, phrase=move.words, choices=move.choices),
    ]
