"""Everything that can happen to a call."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, ValidationError

from appliance.rules.facts import NOT_BLANK, Fact, Name, Slug
from appliance.rules.places import Place
from appliance.rules.registration import Registration
from appliance.rules.routing import Route

MESSAGE_CHARS = 1000
Emergency = Literal["ambulance", "fire"]
Count = Annotated[int, Field(ge=0, lt=2**31)]


class Desk(Fact):
    centre: Slug
    unit: Slug


class Dispatcher(Desk):
    user: str
    name: Name

    def is_same_person(self, other: "Dispatcher | None") -> bool:
        return other is not None and (self.centre, self.user) == (other.centre, other.user)


class CallEvent(Fact):
    id: str
    kind: str
    subject: str
    at: AwareDatetime


class Placed(CallEvent):
    """Its id is the call's id."""

    kind: Literal["call.placed"] = "call.placed"
    emergency: Emergency
    registration: Registration
    place: Place
    route: Route
    tapped_at: AwareDatetime | None = None  # by the phone's clock; long before `at` if it had no signal


class CallerMessage(CallEvent):
    kind: Literal["caller.message"] = "caller.message"
    text: Annotated[str, Field(max_length=MESSAGE_CHARS), NOT_BLANK]


class DeskEvent(CallEvent):
    by: Desk


class Delivered(DeskEvent):
    """A desk has this ring on its disk."""

    kind: Literal["call.delivered"] = "call.delivered"
    ring: Count


class Accepted(DeskEvent):
    """受理. It names the ring that it answers, so that a late one cannot silence the next."""

    kind: Literal["call.accepted"] = "call.accepted"
    by: Dispatcher
    ring: Count


class TakenOver(DeskEvent):
    kind: Literal["call.taken-over"] = "call.taken-over"
    by: Dispatcher
    ring: Count


class DispatcherMessage(DeskEvent):
    kind: Literal["dispatcher.message"] = "dispatcher.message"
    by: Dispatcher
    text: Annotated[str, Field(max_length=MESSAGE_CHARS), NOT_BLANK]


class Completed(DeskEvent):
    """聴取完了. `heard` counts the caller's messages that the dispatcher had on screen."""

    kind: Literal["call.completed"] = "call.completed"
    by: Dispatcher
    ring: Count
    heard: Count


KINDS: dict[str, type[CallEvent]] = {
    model.model_fields["kind"].default: model
    for model in (Placed, CallerMessage, Delivered, Accepted, TakenOver, DispatcherMessage, Completed)
}


def read(fields: Mapping[str, object]) -> CallEvent:
    """Type a stored event. One that this release cannot read is a bare `CallEvent`, which changes nothing."""
    try:
        return KINDS.get(str(fields.get("kind")), CallEvent).model_validate(fields)
    except ValidationError:
        return CallEvent.model_validate(fields)


def is_garbled(event: CallEvent) -> bool:
    """Of a kind that we know, and so should have been able to read."""
    return type(event) is CallEvent and event.kind in KINDS
