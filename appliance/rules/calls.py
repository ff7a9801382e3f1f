"""A call's state, as the sum of its events.

`apply` never refuses. An event that came too late has no effect, so the gateway and every desk reach the
same state from the same order of events, whatever each believed in between.
"""

from datetime import datetime
from enum import StrEnum

from pydantic import AwareDatetime

from appliance.rules.call_events import (
    Accepted,
    CallerMessage,
    CallEvent,
    Completed,
    Delivered,
    Dispatcher,
    DispatcherMessage,
    Placed,
    TakenOver,
)
from appliance.rules.facts import Fact


class Status(StrEnum):
    WAITING = "waiting"  # 未受理
    ACTIVE = "active"  # 対応中
    COMPLETED = "completed"  # 完了


class Call(Fact):
    placed: Placed
    status: Status = Status.WAITING
    ring: int = 1  # how many times it has rung
    rang_at: AwareDatetime
    delivered: bool = False  # this ring has reached a desk
    holder: Dispatcher | None = None
    outrun: tuple[Dispatcher, ...] = ()  # pressed 受理 for this ring, but another was first
    accepted_at: AwareDatetime | None = None  # the first time
    completed_at: AwareDatetime | None = None
    caller_messages: int = 0
    dispatcher_messages: int = 0

    @property
    def id(self) -> str:
        return self.placed.id

    @property
    def caller(self) -> str:
        return self.placed.registration.id

    @property
    def centres(self) -> tuple[str, ...]:
        """The centres that may see it."""
        return (self.placed.route.centre,)

    def but(self, **changes: object) -> "Call":
        return self.model_copy(update=changes)


def apply(call: Call | None, event: CallEvent) -> Call | None:
    if call is None:
        return Call(placed=event, rang_at=event.at) if isinstance(event, Placed) else None
    match event:
        case CallerMessage():
            call = call.but(caller_messages=call.caller_messages + 1)
            return _ring_again(call, event.at) if call.status is Status.COMPLETED else call
        case DispatcherMessage():
            return call.but(dispatcher_messages=call.dispatcher_messages + 1)
        case Delivered() if event.ring == call.ring:
            return call.but(delivered=True)
        case Accepted() if event.ring == call.ring:
            return _accept(call, event)
        case TakenOver() if event.ring == call.ring and call.status is Status.ACTIVE:
            return call.but(holder=event.by)
        case Completed() if event.ring == call.ring and _holds(event.by, call):
            return _complete(call, event)
    return call


def objection(call: Call, event: CallEvent) -> str | None:
    """Why a desk should turn a dispatcher's action down, as far as it can tell by itself."""
    match event:
        case Accepted() if call.status is not Status.WAITING or event.ring != call.ring:
            return "taken"
        case TakenOver() if call.status is not Status.ACTIVE or event.ring != call.ring:
            return "not-active"
        case Completed() if event.ring != call.ring or not _holds(event.by, call):
            return "not-yours"
        case Completed() if event.heard != call.caller_messages:
            return "unheard"
        case DispatcherMessage() if call.accepted_at is None:
            return "not-accepted"
    return None


def _holds(dispatcher: Dispatcher, call: Call) -> bool:
    return call.status is Status.ACTIVE and dispatcher.is_same_person(call.holder)


def _accept(call: Call, event: Accepted) -> Call:
    if call.status is Status.WAITING:
        return call.but(
            status=Status.ACTIVE, holder=event.by, delivered=True, accepted_at=call.accepted_at or event.at
        )
    return call if event.by.is_same_person(call.holder) else call.but(outrun=(*call.outrun, event.by))


def _complete(call: Call, event: Completed) -> Call:
    # A message that crossed 聴取完了 on the wire has been read by nobody.
    if event.heard < call.caller_messages:
        return _ring_again(call, event.at)
    return call.but(status=Status.COMPLETED, completed_at=event.at)


def _ring_again(call: Call, at: datetime) -> Call:
    return call.but(
        status=Status.WAITING,
        ring=call.ring + 1,
        rang_at=at,
        delivered=False,
        holder=None,
        outrun=(),
        completed_at=None,
    )
