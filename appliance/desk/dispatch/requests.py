"""What a console or a terminal may ask for. The desk makes the event."""

from datetime import UTC, datetime
from typing import Annotated, ClassVar, Literal

from pydantic import AwareDatetime, Field

from appliance.rules.dispatch.events import Command, Outcome, Purpose
from appliance.rules.dispatch.statuses import Status
from appliance.rules.facts import Fact
from appliance.rules.places import ADDRESS_CHARS, Point

OLDEST_MS = 31 * 24 * 3600 * 1000
MOST_VEHICLES = 100
Id = Annotated[str, Field(max_length=128)]
Time = Annotated[
    AwareDatetime, Field(ge=datetime(2000, 1, 2, tzinfo=UTC), lt=datetime(2998, 1, 1, tzinfo=UTC))
]


class Request(Fact):
    KIND: ClassVar[str]
    id: Id
    subject: Id
    # How long it has waited to be sent. The sender's clock may be wrong, and this does not depend on it.
    age_ms: float = 0
    # The highest turn that its sender has had a receipt for, perhaps from a partner that we have not heard.
    after_turn: int = 0


class Open(Request):
    KIND = "dispatch.opened"
    purpose: Literal[Purpose.REAL, Purpose.DRILL, Purpose.TEST, Purpose.COVER] = Purpose.REAL
    call: Id | None = None


class Amend(Request):
    KIND = "dispatch.amended"
    values: dict[str, str] = {}  # noqa: RUF012 - pydantic copies it
    type: Id | None = None
    address: Annotated[str, Field(max_length=ADDRESS_CHARS)] | None = None
    point: Point | None = None
    station: Id | None = None  # to be covered


class Order(Request):
    KIND = "dispatch.ordered"
    command: Command
    level: int = 1
    vehicles: Annotated[tuple[Id, ...], Field(max_length=MOST_VEHICLES)] = ()
    wording: str | None = None  # as it was confirmed


class Acknowledge(Request):
    KIND = "dispatch.acknowledged"
    order: Id
    post: Id


class Press(Request):
    KIND = "dispatch.pressed"
    vehicle: Id
    status: Status
    seen: Id | None = None  # the order that the tablet was showing
    point: Point | None = None


class Note(Request):
    KIND = "dispatch.noted"
    form: Id
    values: dict[str, str] = {}  # noqa: RUF012
    time: Time | None = None


class Correct(Request):
    KIND = "dispatch.corrected"
    of: Id
    time: Time | None = None
    values: dict[str, str] | None = None
    struck: bool = False


class Merge(Request):
    KIND = "dispatch.merged"
    into: Id


class Close(Request):
    KIND = "dispatch.closed"
    outcome: Outcome


KINDS = {model.KIND: model for model in Request.__subclasses__()}
