"""Maintenance windows on disk. Opening and ending one are audited."""

import secrets
from datetime import datetime, timedelta
from typing import Annotated

from peewee import Database, Model, TextField
from pydantic import AfterValidator, Field

from appliance.gateway.fleet import centres, units
from appliance.gateway.monitoring.history import KEPT_DAYS
from appliance.rules.alerting import LONGEST_WINDOW_H, Window
from appliance.rules.facts import Fact, Slug
from appliance.rules.retention import Retention, cutoff
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import RefusedError

FURTHEST = timedelta(days=366)
MOST_PLANNED = 2000


class WindowRow(Model):
    id = TextField(primary_key=True)
    centre = TextField(null=True)
    unit = TextField(null=True)
    starts_at = TextField()
    ends_at = TextField()
    reason = TextField()
    by = TextField()

    class Meta:
        table_name = "maintenance"


class Plan(Fact):
    """A window as somebody asks for it. A time with no offset is in Japan, and no time means now."""

    centre: Slug | None
    unit: Slug | None = None
    starts_at: (
        Annotated[datetime, AfterValidator(lambda at: at.replace(tzinfo=at.tzinfo or clock.JST))] | None
    ) = None
    hours: Annotated[float, Field(gt=0, le=LONGEST_WINDOW_H)]
    reason: str


def add(db: Database, by: Actor, plan: Plan) -> Window:
    now, length = clock.now(), timedelta(hours=plan.hours)
    starts_at = plan.starts_at or now
    if not now - length < starts_at < now + FURTHEST:
        raise RefusedError("window-time", "a window must end in the future, and begin within a year")
    window = Window(
        id=secrets.token_hex(4),
        starts_at=starts_at,
        ends_at=starts_at + length,
        by=by.user,
        **plan.model_dump(include={"centre", "unit", "reason"}),
    )
    if window.centre and not centres.find(db, window.centre):
        raise RefusedError("window-target", f"there is no centre {window.centre!r}: see `hinomi centre list`")
    if window.centre and window.unit and window.unit not in units.in_service(db, window.centre):
        raise RefusedError("window-target", f"there is no unit {window.unit!r} there: see `hinomi unit list`")
    if WindowRow.select().where(WindowRow.ends_at > clock.sortable(now)).count(db) >= MOST_PLANNED:
        raise RefusedError("window-many", f"at most {MOST_PLANNED} windows can be planned")
    times = {name: clock.sortable(getattr(window, name)) for name in ("starts_at", "ends_at")}
    WindowRow.insert(window.model_dump() | times).execute(db)
    audit.security(db, by, "maintenance.planned", window.id, *filter(None, (window.centre, window.unit)))
    return window


def end(db: Database, by: Actor, window_id: str) -> None:
    """One that has not begun is called off."""
    now = clock.sortable(clock.now())
    unended = (WindowRow.id == window_id) & (WindowRow.ends_at > now)
    if not WindowRow.update(ends_at=now).where(unended).execute(db):
        raise RefusedError(
            "window-over", f"there is no open window {window_id!r}: see `hinomi maintenance list`"
        )
    audit.security(db, by, "maintenance.ended", window_id)


def planned(db: Database, now: datetime, *, begun: bool = False) -> list[Window]:
    query = WindowRow.select().where(WindowRow.ends_at > clock.sortable(now)).order_by(WindowRow.starts_at)
    if begun:
        query = query.where(WindowRow.starts_at <= clock.sortable(now))
    # After the clock is stepped back, one that was called off ends before it starts.
    return [Window(**row) for row in query.where(WindowRow.starts_at < WindowRow.ends_at).dicts().execute(db)]


def sweep(db: Database, _: Retention, now: datetime) -> int:
    return int(
        WindowRow.delete().where(WindowRow.ends_at < clock.sortable(cutoff(now, KEPT_DAYS))).execute(db)
    )
