"""Turning a request into events: check it against the situation, and keep it in the same transaction."""

import logging
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import singledispatchmethod

from peewee import Database

from appliance.desk.calls import records as call_records
from appliance.desk.dispatch import callers, presses, records, requests
from appliance.desk.dispatch.gazetteer import Gazetteer
from appliance.desk.dispatch.requests import OLDEST_MS, Request
from appliance.desk.dispatch.situations import Situations
from appliance.desk.journal.feed import OWN
from appliance.rules.call_events import Desk
from appliance.rules.dispatch import duty_day, events, net119, ordering, papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Happening, Outcome, Post, Purpose, Scene
from appliance.rules.dispatch.forms import Form, FormError
from appliance.rules.dispatch.ordering import OrderError
from appliance.rules.dispatch.roster import DisasterType, Station
from appliance.rules.dispatch.situation import Situation
from appliance.rules.dispatch.statuses import BUTTONS
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event, derived_id

log = logging.getLogger(__name__)
STALE_ORDER_MS = 60_000  # by then the dispatcher has sent the vehicles some other way, or gone home
LEEWAY = timedelta(minutes=1)
HIGHEST_TURN = 2**48  # that a sender is believed, so that every turn is exact in a browser
_TICK = timedelta(microseconds=1)


@dataclass(frozen=True)
class Room:
    """What every clerk of a unit works with."""

    desk: Desk
    situations: Situations
    gazetteer: Gazetteer
    suffix: str = ""  # on a pair, so that units that are apart never give the same number


class Clerk:
    """For one author, in one transaction."""

    def __init__(
        self, db: Database, room: Room, by: str, now: datetime, *, is_terminal: bool = False
    ) -> None:
        self._db, self._room, self._by, self._now = db, room, by, now
        self._is_terminal = is_terminal

    def take(self, request: Request) -> None:
        """A repeat has no effect. Raises `RefusedError`, with nothing written."""
        if journal.find(self._db, request.id):
            return
        try:
            with self._db.savepoint():
                self._take(request)
        except FormError as error:
            raise RefusedError(f"form:{error.code}:{error.label}", str(error)) from None
        except OrderError as error:
            raise RefusedError(error.code, str(error)) from None
        # Its sender would try for ever, and a 受理 may be waiting behind it in the same outbox.
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
            log.exception("cannot take a %s", request.KIND)
            raise RefusedError("failed", "the desk could not take that") from None

    @singledispatchmethod
    def _take(self, request: Request) -> None:
        raise RefusedError("forbidden", "that kind of event cannot be sent")

    @_take.register
    def _open(self, request: requests.Open) -> None:
        if request.call is None:
            if request.subject != request.id:
                raise RefusedError("malformed", "a new incident is its own subject")
            self._begin(request, request.id, request.purpose, self._when(request))
            return
        call = call_records.find(self._db, request.call)
        if call is None or call.accepted_at is None:
            raise RefusedError("not-accepted", "accept the call first")
        if records.find(self._db, subject := records.subject_of(call.id)) is None:
            dossier = self._begin(request, subject, Purpose.REAL, callers.answered(call, self._now))
            roster = self._situation.roster
            self._add(
                events.Amended,
                request,
                dossier,
                id=derived_id(f"{OWN}dispatch", request.id, "carried"),
                values=net119.carried_over(call, callers.said(self._db, call), duty_day.of(self._now)),
                scene=callers.scene(call, self._room.gazetteer, roster),
                type=net119.disaster_type(call, roster),
            )

    @_take.register
    def _amend(self, request: requests.Amend) -> None:
        dossier, roster = self._incident(request.subject), self._situation.roster
        kind = roster.named(DisasterType, request.type or "")
        if request.type and kind is None:
            raise FormError("災害種別", "not-a-choice")
        values = papers.INTAKE.read_some(request.values)
        self._add(
            events.Amended, request, dossier, values=values, scene=self._scene(request, dossier), type=kind
        )

    @_take.register
    def _order(self, request: requests.Order) -> None:
        if request.age_ms > STALE_ORDER_MS:
            raise RefusedError("stale-order", "the order waited too long to be sent")
        dossier, situation = self._incident(request.subject), self._situation
        if isinstance(dossier.ending, events.Merged):
            raise RefusedError("merged", "this report has been merged into another")
        order = ordering.compose(situation, dossier, request.command, request.level, request.vehicles)
        if request.wording not in (None, order.wording):
            raise RefusedError("order-changed", "the incident has changed since the order was confirmed")
        for crew in order.crews if order.command in events.SENDING else ():
            for other, _ in situation.postures[crew.id].duties:
                diversion = derived_id(f"{OWN}dispatch", request.id, crew.id, other.id)
                self._add(events.Diverted, request, self._incident(other.id), id=diversion, vehicle=crew)
        # It is given when the stations are told, however long it was on its way here.
        self._add(events.Ordered, request, dossier, when=self._now, **order._asdict())

    @_take.register
    def _acknowledge(self, request: requests.Acknowledge) -> None:
        dossier = self._incident(request.subject)
        orders = (order for order in dossier.orders if order.id == request.order)
        post = next(
            (post for order in orders for post in dossier.posts_of(order) if post.id == request.post), None
        )
        if post is None:
            raise RefusedError("no-such-order", "that order did not go there")
        self._add(events.Acknowledged, request, dossier, order=request.order, post=post)

    @_take.register
    def _press(self, request: requests.Press) -> None:
        posture = self._situation.postures.get(request.vehicle)
        if posture is None or request.status not in BUTTONS[posture.vehicle.style]:
            raise RefusedError("no-such-vehicle", "no vehicle has that button")
        duty = presses.run_of(self._db, request, posture, self._when(request), by_radio=not self._is_terminal)
        dossier, run = duty or (None, None)
        # After the clock has been set back, this is still the later press.
        rank = posture.last.rank + _TICK if posture.last and posture.last.rank > self._now else None
        self._add(
            events.Pressed,
            request,
            dossier,
            rank=rank,
            vehicle=Post(id=request.vehicle, name=posture.vehicle.name),
            status=request.status,
            order=run and run.order.id,
            point=request.point,
            channel=None if self._is_terminal else posture.channel,
        )

    @_take.register
    def _note(self, request: requests.Note) -> None:
        is_routine = request.subject == request.id
        dossier = None if is_routine else self._incident(request.subject)
        form = self._form(papers.ROUTINE if is_routine else papers.NOTES, request.form)
        when = self._past(request.time) or self._when(request)
        self._add(
            events.Noted, request, dossier, when=when, form=form.title, values=form.read(request.values)
        )

    @_take.register
    def _correct(self, request: requests.Correct) -> None:
        dossier = records.find(self._db, request.subject)
        entry = dossier.entry(request.of) if dossier else None
        if dossier is None or entry is None or (request.struck and not entry.can_be_struck):
            raise RefusedError("no-such-entry", "there is no such entry to correct")
        values = None
        if request.values is not None and isinstance(entry.event, events.Noted):
            form = self._form(papers.ROUTINE | papers.NOTES, entry.event.form)
            # What was written of a vehicle that has since left the roster stays.
            values = {k: v for k, v in entry.values.items() if k not in form.labels} | form.read(
                request.values
            )
        # A page shows times to the second, and sends them back so.
        time = (
            entry.when
            if request.time in (None, entry.when.replace(microsecond=0))
            else self._past(request.time)
        )
        self._add(
            events.Corrected, request, dossier, of=entry.id, time=time, values=values, struck=request.struck
        )
        if isinstance(entry.event, events.Merged):
            twin = {"of": _twin_of(entry.id), "time": time, "struck": request.struck}
            self._add(
                events.Corrected, request, self._incident(entry.event.into), id=_twin_of(request.id), **twin
            )

    @_take.register
    def _merge(self, request: requests.Merge) -> None:
        report, main = self._ended(request.subject), self._incident(request.into)
        if main.id == report.id or main.purpose is not report.purpose or main.ending or not main.is_open:
            raise RefusedError("not-mergeable", "merge a report into another of its kind that has not ended")
        self._add(events.Merged, request, report, into=main.id, number=main.number, knew=report.demands)
        values = {"事案番号": report.number} | report.particulars
        self._add(events.Joined, request, main, id=_twin_of(request.id), values=values, calls=report.calls)

    @_take.register
    def _close(self, request: requests.Close) -> None:
        dossier = self._ended(request.subject)
        if dossier.purpose is Purpose.REAL and request.outcome is Outcome.DONE and dossier.type is None:
            raise OrderError("no-type")
        self._add(events.Closed, request, dossier, outcome=request.outcome, knew=dossier.demands)

    @property
    def _situation(self) -> Situation:
        return self._room.situations.read(self._db)

    def _add(
        self, model: type[Happening], request: Request, dossier: Dossier | None, **fields: object
    ) -> Dossier:
        envelope = {
            "id": request.id,
            "subject": dossier.id if dossier else derived_id(f"{OWN}record", request.id),
            "turn": max(dossier.turn, _last_turn(request)) + 1 if dossier else 1,
            "at": self._now,
            "when": self._when(request),
            "by": self._by,
        }
        after = records.keep(self._db, Event.of(model.model_validate(envelope | fields)))
        if after is None:
            raise RefusedError("no-such-incident", "that incident has been erased")
        callers.tell(self._db, self._room.desk, after, cause=request.id)
        return after

    def _begin(self, request: requests.Open, subject: str, purpose: Purpose, when: datetime) -> Dossier:
        serial, number = 0, ""
        if purpose is Purpose.REAL:
            serial = records.next_serial(self._db, duty_day.of(when).year)
            number = "{}-{:05}{}".format(*divmod(serial, records.YEAR), self._room.suffix)
        facts = {"purpose": purpose, "serial": serial, "number": number, "call": request.call}
        return self._add(events.Opened, request, None, subject=subject, when=when, **facts)

    def _incident(self, dossier_id: str) -> Dossier:
        dossier = records.find(self._db, dossier_id)
        if dossier is None or dossier.opened is None:
            raise RefusedError("no-such-incident", "this centre has no such incident")
        return dossier

    def _ended(self, dossier_id: str) -> Dossier:
        """One that may be ended."""
        dossier = self._incident(dossier_id)
        if dossier.active_runs or dossier.awaited:
            raise RefusedError("vehicles-out", "recall its vehicles first, and have every order answered")
        if isinstance(dossier.ending, events.Merged):
            raise RefusedError("merged", "this report has been merged into another")
        return dossier

    def _scene(self, request: requests.Amend, dossier: Dossier) -> Scene | None:
        roster, before = self._situation.roster, dossier.scene
        if request.station is not None:
            station = roster.named(Station, request.station)
            if station is None or dossier.purpose is not Purpose.COVER or dossier.runs:
                raise FormError("署所", "not-a-choice")
            return Scene(address=station.name, spoken=station.name, point=station.point, station=station.name)
        if request.address is None and request.point is None:
            return None
        # A pin moves the point, and leaves an address that somebody gave.
        kept = before.address if before and not before.near else ""
        address = " ".join((kept if request.address is None else request.address).split())
        if not (address or request.point):
            raise FormError("住所", "required")
        scene = self._room.gazetteer.scene(roster, address, request.point)
        # Saying more of the same place must not lose its fix or its pin.
        if before and before.exact and not request.point and scene.town in ("", before.town):  # noqa: SIM102
            if before.near or address.startswith(before.address):
                return self._room.gazetteer.scene(roster, address, before.point)
        return scene

    def _form(self, forms: dict[str, Form], title: str) -> Form:
        if title not in forms:
            raise RefusedError("malformed", "there is no such form")
        return forms[title].with_lists(self._situation.roster.lists)

    def _when(self, request: Request) -> datetime:
        return self._now - timedelta(milliseconds=min(max(request.age_ms, 0), OLDEST_MS))

    def _past(self, time: datetime | None) -> datetime | None:
        if time and time > self._now + LEEWAY:
            raise RefusedError("future", "that time has not come yet")
        return time and min(time, self._now).astimezone(UTC)


def _last_turn(request: Request) -> int:
    """What an incident starts with must not undo what was corrected on the other unit."""
    return 0 if isinstance(request, requests.Open) else min(request.after_turn, HIGHEST_TURN)


def _twin_of(event_id: str) -> str:
    return derived_id(f"{OWN}dispatch", event_id, "twin")
