"""Planning and ending maintenance windows."""

from collections.abc import Callable

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database
from pydantic import ValidationError

from appliance.gateway.monitoring import door, maintenance
from appliance.gateway.monitoring.maintenance import Plan
from appliance.gateway.monitoring.monitor import Monitor
from appliance.rules.alerting import LONGEST_WINDOW_H, REASON_CHARS
from appliance.runtime import clock
from appliance.runtime.errors import RefusedError

WHOLE_FLEET = "*"


def maintenance_pages(monitor: Monitor) -> Blueprint:
    pages = Blueprint("maintenance", __name__, url_prefix="/maintenance")

    @pages.get("")
    def show(problem: str | None = None) -> str:
        with monitor.store.reading() as db:
            windows = maintenance.planned(db, clock.now())
        return render_template(
            "maintenance.html",
            windows=windows,
            now=clock.now(),
            sightings=monitor.lookout.sightings,
            typed=request.values,
            problem=problem,
            limits={"hours": LONGEST_WINDOW_H, "reason": REASON_CHARS},
        )

    def change(work: Callable[[Database], object]) -> ResponseReturnValue:
        try:
            monitor.store.write(work)
        except ValidationError:
            return show("window-form"), 422
        except RefusedError as error:
            return show(error.code), 422
        return redirect("/maintenance", 303)

    @pages.post("")
    def plan() -> ResponseReturnValue:
        by, target = door.actor(), request.form.get("target", "")
        centre, _, unit = target.partition("/")
        asked = {name: request.form.get(name) or None for name in ("starts_at", "hours", "reason")}
        asked |= {"centre": None if target == WHOLE_FLEET else centre, "unit": unit or None}
        return change(lambda db: maintenance.add(db, by, Plan.model_validate(asked)))

    @pages.post("/<window_id>/end")
    def end(window_id: str) -> ResponseReturnValue:
        by = door.actor()
        return change(lambda db: maintenance.end(db, by, window_id))

    return pages
