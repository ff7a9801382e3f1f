"""What the console asks for beside the link: one incident, searches, an order's words and its sheet."""

from contextlib import suppress
from datetime import date
from typing import Annotated

from flask import Blueprint, Response, abort, jsonify, request
from flask.typing import ResponseReturnValue
from pydantic import Field

from appliance.desk.dispatch import board, facilities, incident_view, order_sheets, printouts, records
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.facilities import Facility, Kind
from appliance.desk.dispatch.requests import MOST_VEHICLES
from appliance.desk.journal import feed
from appliance.desk.office.site import submitted
from appliance.desk.printing.errands import ErrandError
from appliance.desk.staff import guard
from appliance.rules.dispatch import duty_day, ordering
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.dispatch.events import Command
from appliance.rules.dispatch.ordering import OrderError
from appliance.rules.facts import Fact
from appliance.rules.places import ADDRESS_CHARS
from appliance.runtime import clock
from appliance.runtime.store import StoreError

FOUND, LANDMARKS, HOSPITALS = 50, 4, 500
SEARCHED = duty_day.DAY * 92  # with no day given


class Search(Fact):
    words: Annotated[str, Field(max_length=ADDRESS_CHARS)] = ""
    day: Annotated[date, Field(ge=duty_day.FIRST, le=duty_day.LAST)] | None = None


class Draft(Fact):
    command: Command
    level: int = 1


class IncidentPages:
    def __init__(self, control: Control) -> None:
        self._control = control

    def blueprint(self) -> Blueprint:
        pages = Blueprint("dispatch", __name__, url_prefix="/dispatch")
        pages.add_url_rule("/lists", view_func=self.lists)
        pages.add_url_rule("/places", view_func=self.places)
        pages.add_url_rule("/incidents", view_func=self.search)
        pages.add_url_rule("/incidents/<dossier_id>", view_func=self.incident)
        pages.add_url_rule("/incidents/<dossier_id>/wording", view_func=self.wording)
        pages.add_url_rule("/incidents/<dossier_id>/orders/<order_id>.pdf", view_func=self.sheet)
        pages.add_url_rule(
            "/incidents/<dossier_id>/orders/<order_id>/print", view_func=self.reprint, methods=["POST"]
        )
        return pages

    def lists(self) -> Response:
        hospitals = self._named("", HOSPITALS, Kind.HOSPITAL)
        return jsonify(
            self._control.situation().roster.lists | {"hospital": [each.name for each in hospitals]}
        )

    def places(self) -> Response:
        words = submitted(Search).words.strip()
        landmarks = self._named(words, LANDMARKS) if len(words) > 1 else []
        towns = [{"address": each} for each in self._control.room.gazetteer.suggest(words)]
        named = [
            {"address": it.address, "landmark": it.name, "point": it.point.model_dump()} for it in landmarks
        ]
        return jsonify([*towns, *named])

    def search(self) -> Response:
        asked, today = submitted(Search), duty_day.of(clock.now())
        span = Span(asked.day, asked.day) if asked.day else Span(today - SEARCHED, today)
        with self._control.disk.reading() as db:
            found = records.search(db, span, asked.words, FOUND)
        self._control.sightings.note(guard.current(), "incidents.listed", *(each.id for each in found))
        return jsonify(list(map(board.of_incident, found)))

    def incident(self, dossier_id: str) -> Response:
        """Also by the id of its Net119 call."""
        control = self._control
        dossier = self._find(dossier_id if feed.is_own(dossier_id) else records.subject_of(dossier_id))
        view = incident_view.of(control.situation(), dossier, control.situations.latest)
        view |= {"near": board.near(control.disk, dossier), "day": duty_day.of(dossier.received).isoformat()}
        control.sightings.note_shown(guard.current(), [dossier.id], "incident.viewed")
        return jsonify(view)

    def wording(self, dossier_id: str) -> Response:
        """For the dispatcher to confirm."""
        draft, vehicles = submitted(Draft), request.args.getlist("vehicle")[:MOST_VEHICLES]
        try:
            order = ordering.compose(
                self._control.situation(), self._find(dossier_id), draft.command, draft.level, vehicles
            )
        except OrderError as error:
            return jsonify(refused=error.code)
        return jsonify(wording=order.wording, shortfall=order.shortfall, sample=order.sample)

    def sheet(self, dossier_id: str, order_id: str) -> Response:
        try:
            pdf = order_sheets.pdf(self._control, dossier_id, order_id)
        except LookupError:
            abort(404)
        except ErrandError:
            abort(503)
        self._control.sightings.note(guard.current(), "order.printed", dossier_id)
        return Response(pdf, mimetype="application/pdf")

    def reprint(self, dossier_id: str, order_id: str) -> ResponseReturnValue:
        if all(order.id != order_id for order in self._find(dossier_id).orders):
            abort(404)
        if not self._control.printing.print_copy(printouts.order_subject(dossier_id, order_id)):
            abort(409)
        self._control.sightings.note(guard.current(), "order.printed", dossier_id)
        return "", 204

    def _named(self, words: str, most: int, *kinds: Kind) -> list[Facility]:
        with suppress(StoreError), self._control.disk.reading() as db:
            return facilities.named(db, words, most, kinds)
        return []

    def _find(self, dossier_id: str) -> Dossier:
        with self._control.store.reading() as db:
            dossier = records.find(db, dossier_id)
        return dossier if dossier and dossier.opened else abort(404)
