"""Everything that can happen to a call.

An event that carries `ring` names the ring that it answers, so that a late one cannot affect the next.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, ValidationError

from appliance.rules.facts import NOT_BLANK, Fact, Name, Slug
from appliance.rules.phrases import Phrase
from appliance.rules.places import Fix, Place
from appliance.rules.questions import Answer
from appliance.rules.registration import Registration
from appliance.rules.routing import Area, Route

MESSAGE_CHARS = 1000
MESSAGE_CHOICES = 12
NOTE_CHARS = 500
Emergency = Literal["ambulance", "fire"]
Card = Literal["compressions", "choking", "bleeding", "escape"]
Count = Annotated[int, Field(ge=0, lt=2**31)]
Text = Annotated[str, Field(max_length=MESSAGE_CHARS), NOT_BLANK]
Flags = Annotated[tuple[str, ...], Field(max_length=20)]
Choices = Annotated[tuple[Phrase, ...], Field(max_length=MESSAGE_CHOICES)]


class Party(Fact):
    """A centre, as a call remembers it."""

    id: Slug
    name: Name


class Desk(Fact):
    centre: Slug
    unit: Slug


class Dispatcher(Desk):
    user: str
    name: Name

    def is_same_person(self, other: "Dispatcher | None") -> bool:
        return other is not None and (self.centre, self.user) == (other.centre, other.user)


class Photo(Fact):
    """It is fetched by its message's id."""

    width: int
    height: int
    scanned: bool


class Help(Fact):
    """How far the vehicles have come."""

    stage: Literal["coming", "arrived"]
    ambulance: bool  # and no other kind of vehicle


class CallEvent(Fact):
    id: str
    kind: str
    subject: str
    at: AwareDatetime


# From the caller


class Placed(CallEvent):
    """Its id is the call's id."""

    kind: Literal["call.placed"] = "call.placed"
    emergency: Emergency
    registration: Registration
    place: Place
    route: Route
    tapped_at: AwareDatetime | None = None  # long before `at` if the phone had no signal
    practice: bool = False


class CallerMessage(CallEvent):
    kind: Literal["caller.message"] = "caller.message"
    text: Text
    phrase: Phrase | None = None  # the text in every language, when it is a pressed answer button
    photo: Photo | None = None


class Answered(CallEvent, Answer):
    kind: Literal["caller.answered"] = "caller.answered"
    question: str


class Moved(CallEvent):
    kind: Literal["caller.moved"] = "caller.moved"
    fix: Fix
    area: Area | None = None


class BeaconAnswered(CallEvent):
    kind: Literal["beacon.answered"] = "beacon.answered"
    request: str
    state: Literal["on", "declined", "stopped"]


# From a desk by itself


class DeskEvent(CallEvent):
    by: Desk


class Delivered(DeskEvent):
    """A desk has this ring, and this many of the caller's messages, on its disk."""

    kind: Literal["call.delivered"] = "call.delivered"
    ring: Count
    heard: Count = 0


class Lit(DeskEvent):
    """A bridge has read its lamp back as flashing."""

    kind: Literal["call.lit"] = "call.lit"
    ring: Count


class Neglected(DeskEvent):
    """Nobody is attending to an accepted call, so it rings again."""

    kind: Literal["call.neglected"] = "call.neglected"
    ring: Count
    cause: Literal["console", "hold", "unread"]


class HelpReported(DeskEvent):
    """By the statuses of the vehicles on the call's incident. With none, nothing is coming after all."""

    kind: Literal["call.help"] = "call.help"
    help: Help | None


# From a dispatcher


class Action(DeskEvent):
    by: Dispatcher


class RingAction(Action):
    ring: Count


class Accepted(RingAction):
    """受理"""

    kind: Literal["call.accepted"] = "call.accepted"


class TakenOver(RingAction):
    """From a colleague, or back from hold."""

    kind: Literal["call.taken-over"] = "call.taken-over"


class Held(RingAction):
    """保留"""

    kind: Literal["call.held"] = "call.held"


class Transferred(RingAction):
    """転送"""

    kind: Literal["call.transferred"] = "call.transferred"
    to: Party
    note: Annotated[str, Field(max_length=NOTE_CHARS)] = ""


class TransferCancelled(RingAction):
    kind: Literal["call.transfer-cancelled"] = "call.transfer-cancelled"


class Completed(RingAction):
    """聴取完了. It says what was on screen: how many of the caller's messages, and which flags."""

    kind: Literal["call.completed"] = "call.completed"
    heard: Count
    flags: Flags = ()


class Left(Action):
    """A centre that transferred the call leaves the three-way chat."""

    kind: Literal["call.left"] = "call.left"


class Hidden(Action):
    """Deleted from this centre's list. The record stays."""

    kind: Literal["call.hidden"] = "call.hidden"


class Read(Action):
    kind: Literal["call.read"] = "call.read"
    heard: Count
    flags: Flags = ()


class DispatcherMessage(Action):
    kind: Literal["dispatcher.message"] = "dispatcher.message"
    text: Text
    phrase: Phrase | None = None  # the text in every language, when it is a template
    choices: Choices = ()
    card: Card | None = None


class CallbackAsked(Action):
    """呼び返し"""

    kind: Literal["callback.asked"] = "callback.asked"


class BeaconAsked(Action):
    """May we make the phone sound and flash?"""

    kind: Literal["beacon.asked"] = "beacon.asked"


class BeaconEnded(Action):
    kind: Literal["beacon.ended"] = "beacon.ended"


# From the gateway


class Escalated(CallEvent):
    """Unanswered: it rings at one more centre, or central operations is alerted, or both."""

    kind: Literal["call.escalated"] = "call.escalated"
    ring: Count
    to: Party | None
    alert: bool


class DeskLost(CallEvent):
    """The centre that has the call has no link, so it rings again."""

    kind: Literal["call.desk-lost"] = "call.desk-lost"
    ring: Count


class CallbackReported(CallEvent):
    kind: Literal["callback.reported"] = "callback.reported"
    request: str
    state: Literal["sent", "retrying", "failed", "no-address"]


def _kinds(base: type[CallEvent]) -> Iterator[tuple[str, type[CallEvent]]]:
    for model in base.__subclasses__():
        if not model.model_fields["kind"].is_required():
            yield model.model_fields["kind"].default, model
        yield from _kinds(model)


KINDS = dict(_kinds(CallEvent))


def read(fields: Mapping[str, object]) -> CallEvent:
    """Type a stored event. One that this release cannot read is a bare `CallEvent`, which changes nothing."""
    try:
        return KINDS.get(str(fields.get("kind")), CallEvent).model_validate(fields)
    except ValidationError:
        return CallEvent.model_validate(fields)


def is_garbled(event: CallEvent) -> bool:
    """Of a kind that we know, and so should have been able to read."""
    return type(event) is CallEvent and event.kind in KINDS
