"""業務記録: the room's routine records, a duty day at a time."""

import secrets
from collections import defaultdict
from datetime import date, datetime
from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database, ModelSelect

from appliance.desk.dispatch import board, posted, records, requests
from appliance.desk.dispatch.clerk import Clerk
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.ledgers.pages import Wanted
from appliance.desk.dispatch.records import DossierRow
from appliance.desk.journal.feed import OWN
from appliance.desk.office.site import status_of, submitted
from appliance.desk.staff import guard
from appliance.rules.dispatch import duty_day, papers
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.dispatch.events import Noted, Purpose
from appliance.rules.dispatch.roster import Station
from appliance.rules.dispatch.situation import record_key
from appliance.runtime import clock
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Draft
from appliance.runtime.link.protocol import parse

PATH = "/dispatch/records"


class RoutinePages:
    def __init__(self, control: Control) -> None:
        self._control = control

    def blueprint(self) -> Blueprint:
        pages = Blueprint("routine", __name__, url_prefix=PATH)
        pages.add_url_rule("", view_func=self.show)
        pages.add_url_rule("", view_func=self.record, methods=["POST"])
        return pages

    def show(self, problem: str | None = None) -> str:
        day, situation = submitted(Wanted).day, self._control.situation()
        with self._control.store.reading() as db:
            dossiers = records.load(db, self._notes(Span(day, day)))
            edited = records.find(db, request.values.get("edit", ""))
            tested = self._patterns_tested(db, day)
        if edited and not (edited.purpose is Purpose.ROUTINE and isinstance(edited.first.event, Noted)):
            abort(404)
        title = edited.first.topic if edited else request.values.get("form", papers.HANDOVER.title)
        form = papers.ROUTINE.get(title) or abort(404)
        return render_template(
            "dispatch/routine.html",
            day=day,
            form=form.with_lists(situation.roster.lists),
            values=posted.typed() if problem else edited.first.values if edited else {},
            edited=edited,
            event_id=f"{OWN}record:{secrets.token_hex(12)}",
            dossiers=dossiers[::-1],
            situation=situation,
            notices=board.notices(situation),
            handover=situation.marks.get(record_key(papers.HANDOVER)),
            stations=situation.roster.every(Station),
            tested=tested,
            refusal=problem,
        )

    def record(self) -> ResponseReturnValue:
        try:
            asked, name = self._request(), guard.current().name
            self._control.write(lambda db: Clerk(db, self._control.room, name, clock.now()).take(asked))
        except RefusedError as refusal:
            return self.show(refusal.code), status_of(refusal)
        day = duty_day.of(asked.time or clock.now())
        return redirect(
            f"{PATH}?{urlencode({'date': day, 'form': request.form.get('form', ''), 'done': 'saved'})}", 303
        )

    def _request(self) -> requests.Note | requests.Correct:
        form = request.form
        draft = parse(
            Draft, {"id": form.get("id"), "kind": "posted", "subject": form.get("edit") or form.get("id")}
        )
        if draft.origin != f"{OWN}record":
            abort(400)
        fields = draft.fields() | {
            "form": form.get("form"),
            "values": posted.typed(),
            "time": _time(form.get("time")),
        }
        if "of" in form:
            return parse(requests.Correct, fields | {"of": form["of"], "struck": "struck" in form})
        return parse(requests.Note, fields)

    def _notes(self, span: Span, *titles: str) -> "ModelSelect[Any]":
        """Not the vehicles' presses, which are routine records too."""
        return records.in_span(span, Purpose.ROUTINE).where(
            DossierRow.type.in_(titles or list(papers.ROUTINE))
        )

    def _patterns_tested(self, db: Database, day: date) -> dict[str, set[str]]:
        """So far this month, by station. Table 8 wants all three of each."""
        tested = defaultdict(set)
        for dossier in records.load(db, self._notes(duty_day.month_so_far(day), papers.AVM_TEST.title)):
            for entry in dossier.entries:
                tested[entry.values["署所"]].add(entry.values["パターン"])
        return tested


def _time(typed: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(typed).replace(tzinfo=clock.JST) if typed else None
    except ValueError:
        abort(400)
