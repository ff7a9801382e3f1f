"""The adapter: everything that is sent to another provider, or taken from one, is translated here alone.

The format is our own. TTC TS-1022, the national one, was not available, and no conformance to it is claimed.
"""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BaseModel, Field, JsonValue, SkipValidation
from pydantic.json_schema import models_json_schema

from appliance.rules import call_events
from appliance.rules.call_events import DeskEvent, Party, Placed
from appliance.rules.facts import Fact, Slug
from appliance.rules.presence import About, Here
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import GATEWAY, Event, centre_origin, derived_id
from appliance.runtime.journal import PAGE_ENTRIES, Cursor
from appliance.runtime.link import protocol
from appliance.runtime.link.protocol import Receipt, Signal, parse

FORMAT = "hinomi-providers/1"
EVENT_BYTES = 64 * 1024  # a new call carries the whole registration
EARLY_EVENTS = 5000
HERE, TYPING, WORKING = "here", "typing", "working"
_Unread = SkipValidation[JsonValue]  # each event is checked by itself, so that a bad one holds up no other


class Hello(Fact):
    """From the provider that dials, which is the one that serves the centres."""

    version: int = protocol.VERSION
    format: str
    environment: str = "live"


class PageBody(Fact):
    """From a call's owner."""

    events: Annotated[list[_Unread], Field(max_length=PAGE_ENTRIES)]
    early: Annotated[list[_Unread], Field(max_length=EARLY_EVENTS)] = []  # noqa: RUF012 - pydantic copies it


class Working(Fact):
    """The centres at which the sender can ring just now. It follows each page that was taken in."""

    centres: Annotated[frozenset[Slug], Field(max_length=2000)]


def hello_out(environment: str) -> dict[str, object]:
    return Hello(format=FORMAT, environment=environment).model_dump()


def hello_in(raw: object, environment: str) -> None:
    hello = parse(Hello, raw)
    if hello.format != FORMAT:
        raise RefusedError("version", f"this end speaks {FORMAT}")
    protocol.require_environment(hello.model_dump(), environment)


def page_out(events: Sequence[Event], early: Sequence[Event]) -> dict[str, JsonValue]:
    body = PageBody(
        events=[each.fields() for each in events], early=[each.fields() for each in early[:EARLY_EVENTS]]
    )
    return body.model_dump()


def page_in(body: object) -> PageBody:
    return parse(PageBody, body)


def event_in(raw: object, owner: str) -> Event:
    """Of a guest call. Its caller and the owner's own events get ids that nothing of ours can have."""
    protocol.check_size(raw, EVENT_BYTES)
    event = parse(Event, raw)
    fields = event.fields()
    typed = parse(call_events.KINDS.get(event.kind, call_events.CallEvent), fields)
    if not event.subject.startswith("caller-"):
        raise RefusedError("malformed", "a call's id begins with its caller's origin")
    if isinstance(typed, Placed):
        if typed.practice or typed.id != typed.subject:
            raise RefusedError("malformed", "a new call is real, and is its own subject")
        # Or no call could be made of it.
        parse(Party, {"id": typed.route.centre, "name": typed.route.centre_name})
        guest = derived_id("guest", owner, typed.registration.id).replace(":", "-")
        fields["registration"] = {**fields["registration"], "id": guest}
    if isinstance(typed, DeskEvent) and event.origin != centre_origin(typed.by.centre):
        raise RefusedError("forbidden", "a centre's events have its own ids")
    if not event.origin.startswith(("caller-", "centre-")):
        fields["id"] = derived_id(GATEWAY, owner, event.id)
    return Event.model_validate(fields)


def speaker_of(raw: object) -> str:
    """The centre from which an event that a provider submits claims to come."""
    protocol.check_size(raw)
    centre = parse(DeskEvent, raw).by.centre
    protocol.parse_event(Event, raw, centre_origin(centre))
    return centre


def working_out(centres: frozenset[str]) -> Signal:
    return Signal(name=WORKING, body=Working(centres=centres).model_dump(mode="json"))


def signal_in(signal: Signal) -> Here | About | Working | None:
    """One that is not known comes from a later release."""
    models: dict[str, type[Here | About | Working]] = {HERE: Here, TYPING: About, WORKING: Working}
    return parse(models[signal.name], signal.body) if signal.name in models else None


def schema() -> dict[str, Any]:
    models: list[type[BaseModel]] = [Hello, Cursor, PageBody, Event, Receipt, Working, Here, About]
    models += call_events.KINDS.values()
    _, document = models_json_schema([(model, "validation") for model in models], title=FORMAT)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **document}
