"""The pair's page: how the units stand, the switch-over, and conflicts."""

import json
from dataclasses import dataclass

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue

from appliance.desk.office.site import back_to
from appliance.desk.pair import conflicts
from appliance.desk.pair.commands import switch_over
from appliance.desk.pair.moving import moving_pages
from appliance.desk.pair.pair import Pair
from appliance.desk.staff import guard
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import Storage

LOGIN_PAGES = ("staff.login", "first_run.set_up")


def pair_pages(pair: Pair, store: Storage, disk: Storage) -> list[Blueprint]:
    """A switch-over must work with a full disk, but a choice only if it is kept."""
    views = _Views(pair, store, disk)
    pages = Blueprint("pair", __name__, url_prefix="/status/pair")
    pages.add_app_template_global(pair.standing, "pair_standing")
    pages.add_app_template_filter(json.loads, "fromjson")
    pages.before_app_request(views.copying_in_place_of_login)
    pages.after_app_request(views.acknowledge_only_what_both_hold)
    pages.add_url_rule("", view_func=views.show)
    pages.add_url_rule("/units", "units", lambda: render_template("pair/units.html"))
    pages.add_url_rule("/switch", view_func=views.switch, methods=["POST"])
    pages.add_url_rule("/settle", view_func=views.settle, methods=["POST"])
    return [pages, moving_pages(pair.shared_origin, pair.desk.centre, store)]


@dataclass(frozen=True)
class _Views:
    pair: Pair
    store: Storage
    disk: Storage

    def copying_in_place_of_login(self) -> ResponseReturnValue | None:
        if (
            request.endpoint in LOGIN_PAGES
            and self.pair.catching_up.is_copying()
            and self.pair.post.role == "spare"
        ):
            return render_template("pair/copying.html", percent=self.pair.catching_up.percent()), 503
        return None

    def acknowledge_only_what_both_hold(self, response: Response) -> Response:
        if request.method == "POST":
            self.pair.await_copy(of_logs=True)
        return response

    def show(self, trouble: str | None = None) -> str:
        with self.disk.reading() as db:
            disputed = conflicts.every(db)
        return render_template("pair/pair.html", conflicts=disputed, may_settle=_may_settle, trouble=trouble)

    def switch(self) -> ResponseReturnValue:
        """The form names the unit that it was meant to relieve, so that sending it twice switches once."""
        active = [each.unit for each in self.pair.standing().units if each.role == "active"]
        try:
            if active == [request.form.get("from")]:  # just after a switch, both can seem to be
                switch_over(self.pair, self.store, guard.current().actor)
        except RefusedError as refusal:
            return self.show(refusal.code), 409
        return back_to("pair.show")

    def settle(self) -> ResponseReturnValue:
        chosen, by = request.form.get("version", ""), guard.current().actor
        try:
            with self.disk.reading() as db:
                if not _may_settle(conflicts.find(db, chosen).topic):
                    abort(403)
            self.disk.write(lambda db: conflicts.settle(db, by, chosen))
        except RefusedError as refusal:
            return self.show(refusal.code), 409
        return back_to("pair.show", done="saved")


def _may_settle(topic: str) -> bool:
    return guard.current().account.role == "admin" or topic in conflicts.DISPATCHERS_TOPICS
