"""The administrator's pages for the lists of facilities, and for the terminals' addresses."""

from typing import Annotated
from urllib.parse import urlsplit

import segno
from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import Field

from appliance.desk.dispatch import facilities, stamps
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.facilities import Facility, Kind
from appliance.desk.dispatch.imports import uploads
from appliance.desk.dispatch.imports.messages import Reading
from appliance.desk.dispatch.roster_pages import PATH
from appliance.desk.dispatch.terminals import credentials
from appliance.desk.dispatch.terminals.credentials import BOARD
from appliance.desk.office.site import submitted
from appliance.desk.staff import guard
from appliance.rules.dispatch.forms import LINE_CHARS
from appliance.rules.dispatch.roster import Station, Vehicle
from appliance.rules.facts import Fact
from appliance.runtime.audit import log as audit


class Listing(Fact):
    name: Annotated[str, Field(max_length=LINE_CHARS)] = ""


class NewTerminal(Fact):
    post: str
    label: Annotated[str, Field(max_length=LINE_CHARS)] = ""


class EquipmentPages:
    def __init__(self, control: Control) -> None:
        self._control, self._settings = control, control.settings

    def blueprint(self) -> Blueprint:
        pages = Blueprint("equipment", __name__, url_prefix=PATH)
        pages.add_url_rule("/facilities", view_func=self.lists)
        uploads.route(pages, "/facilities/import", self.take_file)
        pages.add_url_rule("/facilities/delete", view_func=self.delete, methods=["POST"])
        pages.add_url_rule("/terminals", view_func=self.terminals)
        pages.add_url_rule("/terminals", view_func=self.issue, methods=["POST"])
        pages.add_url_rule("/terminals/revoke", view_func=self.revoke, methods=["POST"])
        return pages

    def lists(self, reading: Reading | None = None) -> str:
        with self._control.disk.reading() as db:
            counted = facilities.lists(db)
        return render_template("dispatch/facilities.html", lists=counted, kinds=list(Kind), reading=reading)

    def take_file(self) -> ResponseReturnValue:
        reading = uploads.read("facility")
        if not reading.is_refused:
            name = submitted(Listing).name or request.files["file"].filename or "-"
            self._replace(name[:LINE_CHARS], reading.facilities)
        return self.lists(reading), 422 if reading.is_refused else 200

    def delete(self) -> ResponseReturnValue:
        self._replace(submitted(Listing).name, ())
        return redirect(f"{PATH}/facilities?done=saved", 303)

    def terminals(self, url: str | None = None, post: str = "") -> str:
        roster = self._control.situation().roster
        with self._control.disk.reading() as db:
            issued = credentials.every(db)
        return render_template(
            "dispatch/terminals.html",
            posts={each.id: each.label for each in (*roster.every(Station), *roster.every(Vehicle))},
            terminals=issued,
            present=self._control.attendance.present,
            new=url
            and {
                "url": url,
                "post": post,
                "code": segno.make_qr(url).svg_data_uri(light="#fff", omitsize=True),
            },
        )

    def issue(self) -> str:
        asked, roster, actor = submitted(NewTerminal), self._control.situation().roster, guard.current().actor
        if not (asked.post == BOARD or roster.find(Station, asked.post) or roster.find(Vehicle, asked.post)):
            abort(400)
        token = self._control.disk.write(lambda db: credentials.issue(db, actor, asked.post, asked.label))
        self._control.announce()
        return self.terminals(self._origin() + credentials.path(token), asked.post)

    def revoke(self) -> ResponseReturnValue:
        actor, terminal_id = guard.current().actor, request.form.get("id", "")
        self._control.disk.write(lambda db: credentials.revoke(db, actor, terminal_id))
        self._control.announce()
        return redirect(f"{PATH}/terminals?done=revoked", 303)

    def _replace(self, name: str, listed: tuple[Facility, ...]) -> None:
        disk, actor = self._control.disk, guard.current().actor
        facilities.replace(disk, name, listed)
        disk.write(lambda db: stamps.renew(db, stamps.ROSTER))
        disk.write(lambda db: audit.security(db, actor, "facilities.changed", str(len(listed))))
        self._control.announce()

    def _origin(self) -> str:
        """On a pair, by the shared address, so that a terminal follows a takeover."""
        port, settings = self._settings.terminals, self._control.folder.settings
        shared = settings.pair and settings.pair.shared_origin(443)
        host = urlsplit(shared or request.host_url).hostname or ""
        scheme, host = "https" if port.certificate else "http", f"[{host}]" if ":" in host else host
        return self._settings.url or f"{scheme}://{host}:{port.listen.port}"
