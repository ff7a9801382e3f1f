"""The envelope that every change travels in."""

import hashlib
import json
from typing import Annotated, Any, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationInfo, model_validator

# An origin, a colon, and a part that the sender makes up: `caller-4f2a:Zk3…`.
EventId = Annotated[str, Field(pattern=r"^[a-z0-9-]{1,48}:[A-Za-z0-9_-]{8,64}$")]
DEEPEST = 32  # pydantic would store one that is 200 deep, and then fail to read its feed for ever
YEARS = range(1900, 9000)  # well within the calendar, whatever zone or period is applied
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False).encode


class Draft(BaseModel):
    """An event as a browser sends it. The server adds the time and the author."""

    model_config = ConfigDict(frozen=True, extra="allow", hide_input_in_errors=True)

    id: EventId
    kind: Annotated[str, Field(pattern=r"^[a-z][a-z0-9._-]{0,47}$")]
    subject: EventId

    @model_validator(mode="after")
    def _can_be_read_back(self, known: ValidationInfo) -> Self:
        if known.mode == "python":  # as JSON it comes from a store, and has been checked
            _require_plain(self.model_extra, DEEPEST)
            if isinstance(self, Event) and self.at.year not in YEARS:
                raise ValueError("its time is impossible")
        return self

    @property
    def origin(self) -> str:
        return self.id.partition(":")[0]

    def fields(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class Event(Draft):
    """Kinds and fields that this release does not know are kept and passed on."""

    at: AwareDatetime

    @classmethod
    def of(cls, typed: BaseModel) -> "Event":
        return cls.model_validate(typed.model_dump(mode="json"))

    def encode(self) -> str:
        return _encode(self.fields())


def _require_plain(value: object, depth: int) -> None:
    if isinstance(value, str):
        value.encode()  # half a character raises a ValueError
    elif isinstance(value, dict | list):
        if not depth:
            raise ValueError(f"an event is nested at most {DEEPEST} deep")
        for each in (*value, *value.values()) if isinstance(value, dict) else value:
            _require_plain(each, depth - 1)


GATEWAY = "gateway"


def derived_id(origin: str, *facts: object) -> str:
    """The same facts give the same id, so an event that two processes both notice is kept once."""
    return f"{origin}:{hashlib.sha256(repr(facts).encode()).hexdigest()[:32]}"


def centre_origin(centre: str) -> str:
    return f"centre-{centre}"


def caller_origin(caller: str) -> str:
    return f"caller-{caller}"
