"""The fleet page, and each centre's own."""

import json
import threading
import time
from datetime import datetime
from typing import Annotated

from flask import Blueprint, Response, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import AwareDatetime, Field, ValidationError

from appliance.gateway.monitoring import availability, door, history, view
from appliance.gateway.monitoring.lookout import Sighting
from appliance.gateway.monitoring.monitor import Monitor
from appliance.geo.atlas import Atlas
from appliance.rules.facts import Fact
from appliance.runtime import clock
from appliance.runtime.errors import RefusedError
from appliance.runtime.green import offload
from appliance.runtime.web.compression import compressed

STALE_S = 5
YEAR_DAYS = 365


class _Search(Fact):
    unit: Annotated[str, Field(max_length=40)] = ""
    before: (
        Annotated[
            AwareDatetime,
            Field(gt=datetime(2000, 1, 1, tzinfo=clock.JST), lt=datetime(3000, 1, 1, tzinfo=clock.JST)),
        ]
        | None
    ) = None


class FleetPages:
    def __init__(self, monitor: Monitor, atlas: Atlas | None) -> None:
        self._monitor = monitor
        self._atlas = atlas
        self._fleet = 0.0, ""
        self._overview = ""
        self._drawing = threading.Lock()

    def blueprint(self) -> Blueprint:
        pages = Blueprint("fleet", __name__)
        pages.add_url_rule("/", "list", lambda: render_template("fleet.html", states=view.STATES))
        pages.add_url_rule("/fleet.json", view_func=self.fleet)
        pages.add_url_rule("/map/overview", view_func=self.overview)
        pages.add_url_rule("/centres/<centre>", view_func=self.centre)
        pages.add_url_rule("/centres/<centre>/live", view_func=self.live)
        pages.add_url_rule("/centres/<centre>/history", view_func=self.past)
        pages.add_url_rule("/centres/<centre>/units/<unit>/test", view_func=self.test, methods=["POST"])
        return pages

    def fleet(self) -> Response:
        """Made once for each look at the fleet, however many screens ask."""
        if self._fleet[0] != (looked_at := self._looked_at()):
            self._fleet = looked_at, json.dumps(view.of_fleet(self._monitor), ensure_ascii=False)
        return _json(self._fleet[1])

    def overview(self) -> Response:
        with self._drawing:
            if self._atlas and not self._overview:
                self._overview = json.dumps(offload(self._atlas.overview))
        return _json(self._overview or '{"land": [], "seats": {}}')

    def centre(self, centre: str, problem: str | None = None) -> str:
        days = self._monitor.ledger.by_day(self._sighting(centre).centre.id, YEAR_DAYS)
        return render_template(
            "centre.html",
            **self._present(centre),
            problem=problem,
            year=availability.total(days.values()),
            outages={day: uptime for day, uptime in days.items() if uptime.down_s},
        )

    def live(self, centre: str) -> str:
        self._looked_at()
        return render_template("centre_live.html", **self._present(centre))

    def past(self, centre: str) -> str:
        sighting = self._sighting(centre)
        try:
            asked = _Search.model_validate(request.args.to_dict())
        except ValidationError:
            abort(400)
        with self._monitor.store.reading() as db:
            spells = history.page(db, centre, asked.unit, asked.before)
        older = clock.sortable(spells[-1].began_at) if len(spells) == history.PAGE else None
        return render_template("history.html", sighting=sighting, spells=spells, unit=asked.unit, older=older)

    def test(self, centre: str, unit: str) -> ResponseReturnValue:
        if unit not in (each.name for each in self._sighting(centre).units):
            abort(404)
        try:
            self._monitor.tests.send(door.actor(), (centre, unit))
        except RefusedError as error:
            return self.centre(centre, error.code), 409
        return redirect(f"/centres/{centre}", 303)

    def _present(self, centre: str) -> dict[str, object]:
        shown = view.of_centre(self._monitor, self._sighting(centre))
        with self._monitor.store.reading() as db:
            return {"centre": shown, "spells": history.page(db, centre), "days": availability.DAYS}

    def _sighting(self, centre: str) -> Sighting:
        return self._monitor.lookout.sightings.get(centre) or abort(404)

    def _looked_at(self) -> float:
        """An old picture must not pass for a live one."""
        looked_at = self._monitor.lookout.looked_at
        return looked_at if time.monotonic() - looked_at < STALE_S else abort(503)


def _json(text: str) -> Response:
    return compressed(Response(text, mimetype="application/json"))
