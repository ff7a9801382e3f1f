"""Roll-outs on disk. Commands and pages change one here, with an audit entry, and the conductor follows."""

import secrets
from collections.abc import Iterable

from peewee import CompositeKey, Database, IntegerField, Model, TextField

from appliance.gateway.fleet import centres, units
from appliance.rules import rollouts
from appliance.rules.courses import Course, Name
from appliance.rules.rollouts import ALLOWED, LIVE, Action, Plan, Rollout
from appliance.runtime import clock, journal
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import RefusedError


class RolloutRow(Model):
    seq = IntegerField(primary_key=True)
    state = TextField()

    class Meta:
        table_name = "rollout"


class CourseRow(Model):
    centre = TextField()
    unit = TextField()
    rollout = TextField()
    step = TextField()
    note = TextField()
    detail = TextField()
    percent = IntegerField()
    offer = TextField()

    class Meta:
        table_name = "course"
        primary_key = CompositeKey("centre", "unit")


_SERIES = "rollout"
_COURSE = [getattr(CourseRow, name) for name in Course._fields]


def latest(db: Database) -> Rollout | None:
    row = RolloutRow.select().order_by(RolloutRow.seq.desc()).first(db)
    return Rollout.model_validate_json(row.state) if row else None


def live(db: Database) -> Rollout | None:
    rollout = latest(db)
    return rollout if rollout and rollout.state in LIVE else None


def start(db: Database, by: Actor, plan: Plan) -> Rollout:
    if other := live(db):
        raise RefusedError(
            "rollout-live", f"{other.version} is being rolled out: finish or cancel that first"
        )
    served = {unit.centre for unit in units.every(db) if not (unit.revoked_at or unit.retired_at)}
    in_service = served & centres.every(db).keys()
    if unknown := sorted(set(plan.pilots) - in_service):
        raise RefusedError("rollout-centre", f"there is no unit at {unknown[0]!r}: see `hinomi unit list`")
    if not in_service:
        raise RefusedError("rollout-centre", "no centre has a unit yet")
    stages = rollouts.stages(plan, in_service)
    rollout = Rollout(
        id=secrets.token_hex(4), version=plan.version, stages=stages, started_at=clock.now(), by=by.user
    )
    RolloutRow.insert(seq=journal.count(db, _SERIES), state=rollout.model_dump_json()).execute(db)
    audit.security(db, by, "rollout.started", rollout.id, rollout.version)
    return rollout


def pause(db: Database, by: Actor) -> Rollout:
    return save(db, by, "paused", _open_to(db, "pause").but(state="paused"))


def resume(db: Database, by: Actor) -> Rollout:
    return save(db, by, "resumed", _open_to(db, "resume").resumed())


def cancel(db: Database, by: Actor) -> Rollout:
    return save(db, by, "cancelled", _open_to(db, "cancel").but(state="cancelled"))


def skip(db: Database, by: Actor, centre: str) -> Rollout:
    rollout = _open_to(db, "skip")
    if centre in rollout.skipped or not any(centre in stage for stage in rollout.stages):
        raise RefusedError(
            "rollout-centre", f"{centre!r} is not in the roll-out: see `hinomi rollout status`"
        )
    return save(db, by, "skipped", rollout.but(skipped=(*rollout.skipped, centre)), centre)


def save(db: Database, by: Actor, deed: str, rollout: Rollout, *subjects: str) -> Rollout:
    is_latest = RolloutRow.seq == journal.counted(db, _SERIES)
    RolloutRow.update(state=rollout.model_dump_json()).where(is_latest).execute(db)
    audit.security(db, by, f"rollout.{deed}", rollout.id, rollout.version, *subjects)
    return rollout


def courses(db: Database, rollout: Rollout) -> dict[Name, Course]:
    query = CourseRow.select(CourseRow.centre, CourseRow.unit, *_COURSE).where(
        CourseRow.rollout == rollout.id
    )
    return {(centre, unit): Course(*rest) for centre, unit, *rest in db.execute(query)}


def save_courses(db: Database, rollout: Rollout, changed: Iterable[tuple[Name, Course]]) -> None:
    name, rest = [CourseRow.centre, CourseRow.unit], [CourseRow.rollout, *_COURSE]
    rows = [(*who, rollout.id, *course) for who, course in changed]
    CourseRow.insert_many(rows, name + rest).on_conflict(conflict_target=name, preserve=rest).execute(db)


def _open_to(db: Database, action: Action) -> Rollout:
    rollout = live(db)
    if rollout is None:
        raise RefusedError("rollout-state", "no roll-out is under way")
    if rollout.state not in ALLOWED[action]:
        raise RefusedError("rollout-state", f"cannot {action} a roll-out that is {rollout.state}")
    return rollout
