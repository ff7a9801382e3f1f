"""The status page, and the history of alarms and outputs."""

from datetime import date, timedelta
from typing import Annotated, get_args

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database
from pydantic import Field

from appliance.desk.alarms import history, volumes
from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.bridge_line import BridgeLine
from appliance.desk.office.site import back_to, submitted
from appliance.desk.staff import guard
from appliance.rules.alarms import LONGEST_SHELF, Priority
from appliance.rules.annunciation import QUIETEST_CALL, Volumes
from appliance.rules.facts import Fact
from appliance.rules.findings import WORST_FIRST, Finding, Topic
from appliance.runtime.audit import log as audit
from appliance.runtime.store import Store


class Shelving(Fact):
    key: str
    minutes: Annotated[int, Field(ge=0, le=LONGEST_SHELF // timedelta(minutes=1))]


class Browsing(Fact):
    kind: history.Kind | None = None
    until: Annotated[date, Field(ge=date(2000, 1, 1), lt=date(3000, 1, 1))] | None = None
    before: Annotated[int, Field(ge=0, lt=2**53)] | None = None


def in_order(findings: list[Finding]) -> list[Finding]:
    """The worst first."""
    topics = get_args(Topic)
    return sorted(findings, key=lambda each: (WORST_FIRST.index(each.grade), topics.index(each.topic)))


def status_pages(store: Store, annunciator: Annunciator, bridge: BridgeLine) -> Blueprint:
    pages = Blueprint("status", __name__, url_prefix="/status")

    @pages.get("")
    def show() -> str:
        return render_template(
            "status/status.html",
            findings=in_order(annunciator.findings()),
            alarms=annunciator.faults(),
            report=bridge.report,
            volumes=annunciator.volumes,
            quietest=QUIETEST_CALL,
        )

    @pages.get("/waiting")
    def waiting() -> dict[str, int]:
        """These pages may be covering the console."""
        return {"calls": sum(alarm.priority is Priority.CALL for alarm in annunciator.alarms)}

    @pages.post("/acknowledge")
    def acknowledge() -> ResponseReturnValue:
        annunciator.acknowledge(request.form.get("key", ""), guard.current().user)
        return back_to("status.show")

    @pages.post("/shelve")
    def shelve() -> ResponseReturnValue:
        asked = submitted(Shelving)
        annunciator.shelve(asked.key, timedelta(minutes=asked.minutes), guard.current().user)
        return back_to("status.show")

    @pages.post("/volumes")
    def set_volumes() -> ResponseReturnValue:
        wanted, actor = submitted(Volumes), guard.current().actor

        def keep(db: Database) -> None:
            volumes.save(db, wanted)
            audit.security(db, actor, "volumes.changed", *(f"{name}={percent}" for name, percent in wanted))

        store.write(keep)
        annunciator.volumes = wanted
        return back_to("status.show", done="saved")

    @pages.get("/history")
    def browse() -> str:
        asked = submitted(Browsing)
        with store.reading() as db:
            changes = history.page(db, asked.kind, asked.until, asked.before)
        older = changes[-1][0] if len(changes) == history.PAGE else None
        return render_template("status/history.html", asked=asked, changes=changes, older=older)

    return pages
