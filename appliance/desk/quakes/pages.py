"""The terminal's history, policy and exercises, and what the console's banner asks for."""

import json
import threading
from datetime import timedelta
from typing import Annotated, get_args

from flask import Blueprint, Response, abort, render_template, request, send_from_directory
from flask.typing import ResponseReturnValue
from peewee import Database
from pydantic import Field

from appliance.desk.alarms import history
from appliance.desk.office.site import back_to, submitted
from appliance.desk.quakes import choices, records
from appliance.desk.quakes.station import Station
from appliance.desk.staff import guard
from appliance.geo.atlas import Atlas
from appliance.rules.facts import Fact
from appliance.rules.quakes.outlook import Policy, Threshold
from appliance.runtime.audit import log as audit
from appliance.runtime.green import offload
from appliance.runtime.web.compression import compressed
from firmware_bridge.messages import SOUNDS

OUTPUTS_AFTER = timedelta(minutes=6)  # an earthquake's last report, by when all have ended
SEQ = "<int(max=9007199254740992):seq>"


class _Browsing(Fact):
    before: Annotated[int, Field(ge=0, lt=2**53)] | None = None
    everything: bool = False


class QuakePages:
    def __init__(self, station: Station, atlas: Atlas | None) -> None:
        self._station = station
        self._receiver = station.receiver
        self._store = station.store
        self._atlas = atlas
        self._land = ""
        self._drawing = threading.Lock()

    def of_the_unit(self) -> Blueprint:
        pages = Blueprint("quakes", __name__, url_prefix="/status/quakes")
        pages.add_url_rule("", view_func=self.show)
        pages.add_url_rule(f"/{SEQ}", view_func=self.earthquake)
        pages.add_url_rule(f"/{SEQ}/replay", view_func=self.replay, methods=["POST"])
        pages.add_url_rule("/now", "now", lambda: {"sounding": self._receiver.is_sounding()})
        pages.add_url_rule("/test", view_func=self.test, methods=["POST"])
        pages.add_url_rule("/end", view_func=self.end, methods=["POST"])
        return pages

    def of_the_administrator(self) -> Blueprint:
        pages = Blueprint("quake_policy", __name__, url_prefix="/admin/quakes")
        pages.add_url_rule("", view_func=self.set_policy, methods=["POST"])
        return pages

    def of_the_console(self) -> Blueprint:
        pages = Blueprint("banner", __name__, url_prefix="/quakes")
        pages.add_url_rule("/land", view_func=self.land)
        pages.add_url_rule("/sounds/<name>.wav", view_func=self.sound)
        pages.add_url_rule("/notices/<notice_id>/announced", view_func=self.announced, methods=["POST"])
        return pages

    def show(self) -> str:
        asked = submitted(_Browsing)
        with self._store.reading() as db:
            entries, policy = records.page(db, asked.before, everything=asked.everything), choices.policy(db)
        return render_template(
            "quakes/quakes.html",
            asked=asked,
            entries=entries,
            older=min(entries) if len(entries) == records.PAGE else None,
            policy=policy,
            thresholds=get_args(Threshold),
            settings=self._receiver.settings,
            has_point=self._receiver.site is not None,
            findings=self._station.findings(),
            in_force=self._receiver.board.in_force(self._receiver.now()),
        )

    def earthquake(self, seq: int) -> str:
        with self._store.reading() as db:
            entries = records.same_earthquake(db, seq) or abort(404)
            noted = [each.noted for each in entries.values()]
            changes = history.of_cause(db, "quake", noted[0], noted[-1] + OUTPUTS_AFTER)
        return render_template("quakes/earthquake.html", seq=seq, entries=entries, changes=changes)

    def replay(self, seq: int) -> ResponseReturnValue:
        with self._store.reading() as db:
            entries = records.same_earthquake(db, seq) or abort(404)
        reports = [each.delivery.telegram for each in entries.values()]
        self._receiver.replay(reports)
        return self._note("quake.replayed", reports[0].event_id or "-")

    def test(self) -> ResponseReturnValue:
        self._receiver.test_itself()
        return self._note("quake.tested")

    def end(self) -> ResponseReturnValue:
        self._receiver.end_exercises()
        return back_to("quakes.show") if request.accept_mimetypes.accept_html else Response(status=204)

    def set_policy(self) -> ResponseReturnValue:
        ticks = {name: name in request.form for name, each in Policy() if isinstance(each, bool)}
        wanted, actor = submitted(Policy, **ticks), guard.current().actor

        def keep(db: Database) -> None:
            choices.set_policy(db, wanted)
            audit.security(db, actor, "quake.policy-changed", *(f"{name}={each}" for name, each in wanted))

        self._store.write(keep)
        self._receiver.read_policy()
        return back_to("quakes.show", done="saved")

    def announced(self, notice_id: str) -> Response:
        login = guard.current()

        def keep(db: Database) -> None:
            choices.note_announced(db, notice_id, login.user)
            audit.security(db, login.actor, "notice.announced", notice_id)

        if any(each.id == notice_id for each in self._station.unannounced()):
            self._store.write(keep)
            self._station.changed()
        return Response(status=204)

    def land(self) -> Response:
        with self._drawing:
            if not self._land:
                self._land = json.dumps(offload(self._atlas.overview)["land"] if self._atlas else [])
        response = compressed(Response(self._land, mimetype="application/json"))
        response.headers["Cache-Control"] = "private, max-age=86400"
        return response

    def sound(self, name: str) -> Response:
        return send_from_directory(SOUNDS, f"{name}.wav")

    def _note(self, action: str, *subjects: str) -> ResponseReturnValue:
        actor = guard.current().actor
        self._store.write(lambda db: audit.security(db, actor, action, *subjects))
        return back_to("quakes.show", done="exercise")
