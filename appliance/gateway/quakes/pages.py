"""The fleet page's view of the feeds and their telegrams, and its drills."""

from typing import Annotated

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import Field, ValidationError

from appliance.gateway.monitoring import door
from appliance.gateway.monitoring.lookout import Lookout
from appliance.gateway.quakes import archive
from appliance.gateway.quakes.office import QuakeOffice
from appliance.rules.facts import Fact
from appliance.rules.quakes.deliveries import Drill
from appliance.rules.quakes.intensity import SCALE

EVERYBODY = "*"


class _Browsing(Fact):
    before: Annotated[int, Field(ge=0, lt=2**53)] | None = None
    weather: bool = False


def quake_pages(office: QuakeOffice, lookout: Lookout) -> Blueprint:
    pages = Blueprint("quakes", __name__, url_prefix="/quakes")

    def present() -> dict[str, object]:
        sent = office.last_drill
        return {
            "feeds": office.feeds(),
            "troubles": office.troubles(),
            "sent": sent,
            "answers": office.answers(sent) if sent else {},
            "names": {centre: each.centre.name for centre, each in lookout.sightings.items()},
        }

    @pages.get("")
    def show(problem: str | None = None) -> str:
        try:
            asked = _Browsing.model_validate(request.args.to_dict())
        except ValidationError:
            abort(400)
        with office.store.reading() as db:
            arrivals = archive.page(db, asked.before, with_weather=asked.weather)
        return render_template(
            "quakes/quakes.html",
            **present(),
            problem=problem,
            asked=asked,
            arrivals=arrivals,
            older=min(arrivals) if len(arrivals) == archive.PAGE else None,
            followers=office.followers(),
            scale=SCALE[3:],
            usual=Drill(id=""),
        )

    @pages.get("/live")
    def live() -> str:
        return render_template("quakes/live.html", **present())

    @pages.post("/drill")
    def drill() -> ResponseReturnValue:
        target = request.form.get("target", "")
        centre, _, unit = target.partition("/")
        if target != EVERYBODY and (centre, unit) not in office.followers():
            return show("window-target"), 422
        if target == EVERYBODY and "everybody" not in request.form:
            return show("drill-everybody"), 422
        try:
            asked = Drill.model_validate(request.form.to_dict() | {"id": ""})
        except ValidationError:
            abort(400)
        office.send_drill(door.actor(), None if target == EVERYBODY else (centre, unit), asked)
        return redirect("/quakes", 303)

    return pages
