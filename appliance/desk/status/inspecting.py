"""Carrying an inspection out, and putting it on paper."""

import secrets
import time
from contextlib import suppress

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.bridge_line import BridgeLine
from appliance.desk.office.site import back_to, submitted
from appliance.desk.printing.documents import Report
from appliance.desk.printing.errands import ErrandError
from appliance.desk.printing.room import PrintRoom
from appliance.desk.staff import guard
from appliance.desk.status import inspections
from appliance.desk.status.inspections import Inspection
from appliance.desk.status.pages import in_order
from appliance.rules.findings import Finding
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.store import Store, StoreError

TEST_COUNTS_S = 1800


class Inspector:
    def __init__(
        self, store: Store, unit: str, annunciator: Annunciator, bridge: BridgeLine, printing: PrintRoom
    ) -> None:
        self._store = store
        self._unit = unit
        self._annunciator = annunciator
        self._bridge = bridge
        self._printing = printing
        self._last: Inspection | None = None
        with suppress(StoreError), store.reading() as db:
            self._last = inspections.last_own(db)

    def findings(self) -> list[Finding]:
        return inspections.findings(self._last, clock.now())

    def pages(self) -> Blueprint:
        pages = Blueprint("inspection", __name__, url_prefix="/status/inspection")
        pages.add_url_rule("", view_func=self.form)
        pages.add_url_rule("", view_func=self.record, methods=["POST"])
        pages.add_url_rule("/tests/<output>", view_func=self.test, methods=["POST"])
        pages.add_url_rule("/<inspection_id>.pdf", view_func=self.download)
        return pages

    def form(self, trouble: str | None = None) -> ResponseReturnValue:
        with self._store.reading() as db:
            past = inspections.latest(db)
        page = render_template(
            "status/inspection.html",
            outputs=self._outputs(),
            key=secrets.token_hex(8),
            past=past,
            trouble=trouble if self._outputs() else "no-bridge",
            note_chars=inspections.NOTE_CHARS,
        )
        return page, 422 if trouble else 200

    def test(self, output: str) -> Response:
        if output not in self._outputs():
            abort(404)
        return Response(status=204 if self._bridge.test(output) else 409)

    def record(self) -> ResponseReturnValue:
        with self._store.reading() as db:
            if inspections.find(db, request.form.get("id", "")):
                return back_to("inspection.form", recorded="1")
        marks = {name: request.form.get(f"output.{name}") for name in self._outputs()}
        if not marks or not set(marks.values()) <= {"good", "bad"}:
            return self.form("unanswered")
        tested = {name for name, at in self._bridge.tested.items() if time.monotonic() - at < TEST_COUNTS_S}
        if any(mark == "good" and name not in tested for name, mark in marks.items()):
            return self.form("untested")
        login = guard.current()
        inspection = submitted(
            Inspection,
            at=clock.now(),
            unit=self._unit,
            user=login.user,
            name=login.name,
            outputs={name: mark == "good" for name, mark in marks.items()},
            findings=[each for each in in_order(self._annunciator.findings()) if each.topic != "inspection"],
        )

        def keep(db: Database) -> None:
            if not inspections.find(db, inspection.id):
                inspections.add(db, inspection)
                audit.security(db, login.actor, "unit.inspected", inspection.id)

        self._store.write(keep)
        self._last = inspection
        self._bridge.tested.clear()
        self._printing.print_report(_on_paper(inspection))
        return back_to("inspection.form", recorded="1")

    def download(self, inspection_id: str) -> Response:
        with self._store.reading() as db:
            inspection = inspections.find(db, inspection_id) or abort(404)
        try:
            response = Response(self._printing.pdf(_on_paper(inspection)), mimetype="application/pdf")
        except ErrandError:
            abort(503)
        name = f"inspection-{inspection.at.astimezone(clock.JST):%Y%m%d-%H%M}.pdf"
        response.headers.set("Content-Disposition", "attachment", filename=name)
        return response

    def _outputs(self) -> list[str]:
        report = self._bridge.report
        return [name for name in report.outputs if name not in report.untested] if report else []


def _on_paper(inspection: Inspection) -> Report:
    """By a template, because the words are in the pages' catalogue."""
    return Report.model_validate_json(render_template("status/report.txt", inspection=inspection))
