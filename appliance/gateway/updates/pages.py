"""Starting, watching and steering a roll-out on the fleet's port."""

import math
import re
import time
import unicodedata
from collections.abc import Callable

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database
from pydantic import ValidationError

from appliance.gateway.monitoring import door
from appliance.gateway.monitoring.lookout import Lookout
from appliance.gateway.monitoring.pages import STALE_S
from appliance.gateway.updates import records, view
from appliance.gateway.updates.conductor import Conductor
from appliance.gateway.updates.readiness import GatewayReadiness
from appliance.gateway.updates.shelf import Shelf
from appliance.rules.rollouts import ALLOWED, USUAL_PERCENT, Plan
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import Store

PAGE = 50
_STEERING = {"pause": records.pause, "resume": records.resume, "cancel": records.cancel}


class RolloutPages:
    def __init__(
        self, store: Store, shelf: Shelf, conductor: Conductor, lookout: Lookout, own: GatewayReadiness | None
    ) -> None:
        self._store = store
        self._shelf = shelf
        self._conductor = conductor
        self._lookout = lookout
        self._own = own

    def blueprint(self) -> Blueprint:
        pages = Blueprint("rollout", __name__, url_prefix="/rollout")
        pages.add_url_rule("", view_func=self.show)
        pages.add_url_rule("/live", view_func=self.live)
        pages.add_url_rule("/new", view_func=self.plan)
        pages.add_url_rule("/new", view_func=self.start, methods=["POST"])
        pages.add_url_rule("/<any(pause,resume,cancel):action>", view_func=self.steer, methods=["POST"])
        pages.add_url_rule("/skip/<centre>", view_func=self.skip, methods=["POST"])
        for path in ("/cancel", "/skip/<centre>"):
            pages.add_url_rule(path, view_func=self.confirm)
        return pages

    def show(self, problem: str | None = None) -> str:
        bundles = [(bundle, self._shelf.holds(bundle)) for bundle in self._shelf.bundles()]
        return render_template("rollout/rollout.html", **self._present(), bundles=bundles, problem=problem)

    def live(self) -> str:
        if time.monotonic() - self._conductor.looked_at > STALE_S:
            abort(503)
        return render_template("rollout/live.html", **self._present())

    def plan(self, problem: str | None = None) -> str:
        return render_template(
            "rollout/new.html",
            versions={bundle.version: bundle.version for bundle in self._shelf.bundles()},
            centres=[each.centre for each in self._lookout.sightings.values() if each.units],
            usual_percent=USUAL_PERCENT,
            problem=problem,
        )

    def start(self) -> ResponseReturnValue:
        by, form = door.actor(), request.form
        percents = re.findall(r"[^\s,、%]+", unicodedata.normalize("NFKC", form.get("percents", "")))
        try:
            plan = Plan.model_validate(
                {"version": form.get("version"), "pilots": form.getlist("pilot"), "percents": percents}
            )
            self._shelf.require(plan.version)
            self._store.write(lambda db: records.start(db, by, plan))
        except ValidationError:
            return self.plan("rollout-form"), 422
        except RefusedError as error:
            return self.plan(error.code), 409
        return redirect("/rollout", 303)

    def confirm(self, centre: str | None = None) -> str:
        sighting = None if centre is None else self._lookout.sightings.get(centre) or abort(404)
        return render_template("rollout/confirm.html", centre=sighting and sighting.centre)

    def steer(self, action: str) -> ResponseReturnValue:
        by = door.actor()
        return self._change(lambda db: _STEERING[action](db, by))

    def skip(self, centre: str) -> ResponseReturnValue:
        by = door.actor()
        return self._change(lambda db: records.skip(db, by, centre))

    def _change(self, work: Callable[[Database], object]) -> ResponseReturnValue:
        try:
            self._store.write(work)
        except RefusedError as error:
            return self.show(error.code), 409
        return redirect("/rollout", 303)

    def _present(self) -> dict[str, object]:
        rollout = self._conductor.read()
        rows = view.rows(rollout, self._conductor.courses, self._lookout.sightings) if rollout else []
        pages = max(1, math.ceil(len(rows) / PAGE))
        page = min(max(request.args.get("page", 1, type=int), 1), pages)
        return {
            "rollout": rollout,
            "may": {action for action, states in ALLOWED.items() if rollout and rollout.state in states},
            "standings": view.STANDINGS,
            "tallies": view.tallies(rows),
            "rows": rows[(page - 1) * PAGE : page * PAGE],
            "page": page,
            "pages": pages,
            "own": self._own,
            "own_hold": self._own and self._own.verdict.hold,
        }
