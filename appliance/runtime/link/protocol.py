"""What travels on a link. `docs/link.md` describes the conversation."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, GetPydanticSchema, JsonValue, ValidationError

from appliance.runtime.errors import RefusedError, explain
from appliance.runtime.events import Draft
from appliance.runtime.journal import Cursor

VERSION = 1
BATCH_EVENTS = 20
EVENT_BYTES = 16 * 1024
FRAME_BYTES = 1024 * 1024
# On requests that a desk makes beside the link, for one of its staff.
STAFF_HEADER, DEPARTMENT_HEADER = "Hinomi-Staff", "Hinomi-Department"
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

D = TypeVar("D", bound=Draft)
M = TypeVar("M", bound=BaseModel)
# It has come out of JSON or is on its way into it, and whoever reads a body checks that.
_Unchecked = Annotated[JsonValue, GetPydanticSchema(lambda _, schema_of: schema_of(Any))]


class Receipt(BaseModel):
    """The answer to one submitted event. After `retry` the sender keeps the event and all that follow it."""

    model_config = ConfigDict(frozen=True)

    outcome: Literal["stored", "refused", "retry"]
    code: str | None = None
    reason: str | None = None
    turn: int | None = None  # of a dispatch event, for a sender that gives `after_turn`

    @classmethod
    def refusing(cls, error: RefusedError) -> "Receipt":
        return cls(outcome="refused", code=error.code, reason=error.reason)


STORED = Receipt(outcome="stored")
RETRY = Receipt(outcome="retry", code="unavailable", reason="the event cannot be stored just now")
# The far end holds it in memory, and will store it first. So those that follow it need not wait.
FORWARDED = Receipt(
    outcome="retry", code="forwarded", reason="the event was passed on, but is not yet stored"
)


class Page(BaseModel):
    """The answer to one `follow`. An empty one proves that the whole path is alive."""

    cursor: Cursor
    more: bool = False
    reset: bool = False  # the reader's cursor was no use, so this starts afresh
    body: dict[str, _Unchecked]


class Signal(BaseModel):
    """A transient message: never stored, numbered or acknowledged."""

    name: str
    body: dict[str, _Unchecked]


def parse(model: type[M], raw: object) -> M:
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        too_long = any(problem["type"] == "string_too_long" for problem in error.errors())
        raise RefusedError("too-large" if too_long else "malformed", explain(error)) from None


def parse_event(model: type[D], raw: object, origin: str) -> D:
    """Check an envelope. Its id must begin with the sender's origin, so that none can take another's id."""
    check_size(raw)
    event = parse(model, raw)
    if event.origin != origin:
        raise RefusedError("forbidden", f"your ids must begin with {origin}:")
    return event


def parse_signal(raw: object) -> Signal:
    check_size(raw)
    return parse(Signal, raw)


def check_size(raw: object, most: int = EVENT_BYTES) -> None:
    try:
        size = len(_encode(raw).encode())
    except (TypeError, ValueError, RecursionError):
        raise RefusedError("malformed", "an event is plain JSON in valid Unicode") from None
    if size > most:
        raise RefusedError("too-large", f"an event is at most {most} bytes")


def require_environment(hello: Mapping[str, object], ours: str) -> None:
    """A peer that names none is of a release that knew only the live one."""
    if hello.get("environment", "live") != ours:
        raise RefusedError("environment", f"this is a {ours} gateway, and links to nothing else")
