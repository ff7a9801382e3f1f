"""What the demo's page shows of the units, and its buttons for them."""

import json

from flask import Blueprint, abort, request

from appliance.cli.demo.mischief import TROUBLES, Mischief
from appliance.cli.demo.stage import Stage
from appliance.cli.demo.supervisor import fetch
from appliance.rules.call_events import Desk

FROZEN_S = 0.4  # a bridge that is frozen must not hold up the other lamps


def unit_routes(stage: Stage, mischief: Mischief | None) -> Blueprint:
    routes = Blueprint("units", __name__)

    def lamps(desk: Desk) -> object:
        return json.loads(fetch(stage.outputs(desk), timeout_s=FROZEN_S) or "null")

    @routes.get("/outputs")
    def outputs() -> dict[str, object]:
        return {desk.centre: lamps(desk) for desk in stage.desks if desk.unit == "a"}

    @routes.get("/units")
    def units() -> dict[str, object]:
        shown = {
            f"{desk.centre}/{desk.unit}": {
                "outputs": lamps(desk),
                "role": mischief.role(desk) if mischief and desk in stage.pair else None,
            }
            for desk in stage.desks
        }
        return {"units": shown, "troubles": sorted(mischief.caused) if mischief else []}

    @routes.post("/inputs/<centre>/<any(silence,'lamp-test'):name>")
    def press(centre: str, name: str) -> tuple[str, int]:
        """On every unit of the centre."""
        desks = [desk for desk in stage.desks if desk.centre == centre] or abort(404)
        answers = [fetch(f"{stage.outputs(desk)}inputs/{name}", b"") for desk in desks]
        return "", 204 if any(answers) else 503

    @routes.post("/troubles/<path:trouble>")
    def cause(trouble: str) -> tuple[str, int]:
        if mischief is None or trouble not in TROUBLES:
            abort(404)
        mischief.cause(trouble, lasting=request.form.get("state") == "on")
        return "", 204

    return routes
