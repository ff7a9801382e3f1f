"""What a phone may send, and how that becomes an event."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, TypeVar

from peewee import Database
from pydantic import AwareDatetime

from appliance.gateway.calls.router import Router
from appliance.gateway.register.passes import Pass
from appliance.rules import call_events, questions, routing
from appliance.rules.call_events import (
    Answered,
    BeaconAnswered,
    CallerMessage,
    CallEvent,
    DispatcherMessage,
    Emergency,
    Moved,
    Photo,
    Placed,
)
from appliance.rules.calls import Call
from appliance.rules.facts import OR_NONE, Fact
from appliance.rules.phrases import Phrase
from appliance.rules.places import LANDMARK_CHARS, Choice, Fix, Place, Point
from appliance.rules.question_trees import TREES
from appliance.rules.registration import Registration
from appliance.runtime import clock, journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event, EventId, caller_origin
from appliance.runtime.link.protocol import parse

T = TypeVar("T")
Fields = Mapping[str, object]

# Its own kind on the wire, so that no lost or unknown flag can turn practice into a real call.
PLACINGS = {"call.placed": False, "practice.placed": True}
LONGEST_WAIT = timedelta(days=365)


# Only the kind of emergency is needed. Whatever else is nonsense counts as not given.
Lenient = Annotated[T | None, OR_NONE]


class Dialled(Fact):
    id: str
    kind: str
    subject: str
    emergency: Emergency
    choice: Lenient[Choice] = None
    saved: Lenient[str] = None
    pin: Lenient[Point] = None
    fix: Lenient[Fix] = None
    landmark: Lenient[str] = None
    tapped_at: Lenient[AwareDatetime] = None
    sent_at: Lenient[AwareDatetime] = None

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

    def original_time(self, now: datetime) -> datetime | None:
        """By our clock. The phone's may be wrong, but it still measures how long the call waited."""
        if self.tapped_at is None:
            return None
        waited = (self.sent_at or now) - self.tapped_at
        return now - waited if timedelta() <= waited < LONGEST_WAIT else None


class Reply(Fact):
    """An answer button: the dispatcher's message, and which of its choices."""

    reply_to: Lenient[EventId] = None
    choice: Lenient[int] = None


@dataclass(frozen=True)
class PhoneSender:
    holder: Pass
    router: Router
    photo: Photo | None = None  # only ever set by the upload, never from the wire

    @property
    def origin(self) -> str:
        return caller_origin(self.holder.caller.id)

    def vouch(self, db: Database, fields: Fields, call: Call | None) -> Event:
        kind, stamped = fields["kind"], {**fields, "at": clock.now()}
        if kind in PLACINGS and self.holder.only_call is None:
            return Event.of(self._place(db, parse(Dialled, fields)))
        readers = {
            "caller.message": self._message,
            "caller.answered": self._answer,
            "caller.moved": self._position,
            "beacon.answered": lambda *_: parse(BeaconAnswered, stamped),
        }
        if kind not in readers:
            raise RefusedError("forbidden", "this page cannot send this kind of event")
        return Event.of(readers[str(kind)](db, stamped, self.holder.require(call)))

    def _place(self, db: Database, dialled: Dialled) -> Placed:
        if dialled.subject != dialled.id:
            raise RefusedError("malformed", "a new call's subject is its own id")
        caller, now = self.holder.caller, clock.now()
        place = dialled.place(caller.registration)
        if place.landmark and not routing.usable(place):
            place = place.model_copy(update={"typed": self.router.read_address(place.landmark)})
        return Placed(
            id=dialled.id,
            subject=dialled.id,
            at=now,
            emergency=dialled.emergency,
            registration=caller.registration,
            place=place,
            route=self.router.route(db, place, caller.centre),
            tapped_at=dialled.original_time(now),
            practice=PLACINGS[dialled.kind],
        )

    def _message(self, db: Database, fields: Fields, call: Call) -> CallEvent:
        pressed = _pressed(db, parse(Reply, fields), call)
        wording = {"phrase": pressed, "text": pressed.ja if pressed else fields.get("text")}
        return parse(CallerMessage, {**fields, **wording, "photo": self.photo})

    def _answer(self, db: Database, fields: Fields, call: Call) -> CallEvent:
        answer = parse(Answered, fields)
        if not questions.is_valid(TREES[call.placed.emergency], answer.question, answer):
            raise RefusedError("malformed", "that is not an answer to one of this call's questions")
        return answer

    def _position(self, db: Database, fields: Fields, call: Call) -> CallEvent:
        moved = parse(Moved, {**fields, "area": None})
        if moved.fix.accuracy_m > routing.USABLE_ACCURACY_M:
            return moved
        return moved.model_copy(update={"area": self.router.around(moved.fix)[0]})


def _pressed(db: Database, reply: Reply, call: Call) -> Phrase | None:
    """From the dispatcher's own message, so that a phone cannot show each language something else."""
    record = journal.find(db, reply.reply_to) if reply.reply_to else None
    asked = call_events.read(record.event.fields()) if record else None
    if isinstance(asked, DispatcherMessage) and asked.subject == call.id:
        return dict(enumerate(asked.choices)).get(-1 if reply.choice is None else reply.choice)
    return None
