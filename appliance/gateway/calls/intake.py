"""What a phone may send, and how that becomes an event."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, TypeVar

from peewee import Database
from pydantic import AwareDatetime, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from appliance.gateway.calls.router import Router
from appliance.gateway.register.callers import Caller
from appliance.rules.call_events import CallerMessage, CallEvent, Emergency, Placed
from appliance.rules.calls import Call
from appliance.rules.facts import Fact
from appliance.rules.places import LANDMARK_CHARS, Choice, Fix, Place, Point
from appliance.rules.registration import Registration
from appliance.runtime import clock
from appliance.runtime.events import Event, caller_origin
from appliance.runtime.link.protocol import RefusedError, parse

T = TypeVar("T")


def _or_none(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(value)
    except ValidationError:
        return None


# Only the kind of emergency is needed. Whatever else is nonsense counts as not given.
Lenient = Annotated[T | None, WrapValidator(_or_none)]


class Dialled(Fact):
    id: str
    subject: str
    emergency: Emergency
    choice: Lenient[Choice] = None
    saved: Lenient[str] = None
    pin: Lenient[Point] = None
    fix: Lenient[Fix] = None
    landmark: Lenient[str] = None
    tapped_at: Lenient[AwareDatetime] = None

    def place(self, registration: Registration) -> Place:
        saved = {
            "home": registration.home,
            "saved": next((place for place in registration.places if place.id == self.saved), None),
        }
        return Place(
            choice=self.choice or "away",
            saved=saved.get(self.choice or ""),
            pin=self.pin,
            fix=self.fix,
            landmark=(self.landmark or "").strip()[:LANDMARK_CHARS],
        )


@dataclass(frozen=True)
class PhoneSender:
    caller: Caller
    router: Router

    @property
    def origin(self) -> str:
        return caller_origin(self.caller.id)

    def vouch(self, db: Database, fields: Mapping[str, object], call: Call | None) -> Event:
        event: CallEvent
        if fields["kind"] == "call.placed":
            event = self._place(db, parse(Dialled, fields))
        elif fields["kind"] != "caller.message":
            raise RefusedError("forbidden", "a phone cannot send this kind of event")
        # One answer for both, so that nobody can probe for others' calls.
        elif call is None or call.caller != self.caller.id:
            raise RefusedError("no-such-call", "you have no such call")
        else:
            event = parse(CallerMessage, {**fields, "at": clock.now()})
        return Event.model_validate(event.model_dump(mode="json"))

    def _place(self, db: Database, dialled: Dialled) -> Placed:
        if dialled.subject != dialled.id:
            raise RefusedError("malformed", "a new call's subject is its own id")
        place = dialled.place(self.caller.registration)
        return Placed(
            id=dialled.id,
            subject=dialled.id,
            at=clock.now(),
            emergency=dialled.emergency,
            registration=self.caller.registration,
            place=place,
            route=self.router.route(db, place, self.caller.centre),
            tapped_at=dialled.tapped_at,
        )
