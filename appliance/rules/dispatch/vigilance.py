"""What must not be overlooked in the room. Each becomes an alarm once it has lasted its time."""

from collections.abc import Iterator
from typing import NamedTuple

from appliance.rules.dispatch.events import Purpose
from appliance.rules.dispatch.situation import Situation
from appliance.rules.dispatch.statuses import Status


class Concern(NamedTuple):
    code: str
    key: str
    subject: str  # for the console to show
    after_s: float


def concerns(situation: Situation) -> Iterator[Concern]:
    options = situation.roster.options
    for dossier in situation.dossiers:
        unanswered = {post.id for _, post in dossier.awaited}
        for order, post in dossier.awaited:
            yield Concern("order-unanswered", f"{order.id}/{post.id}", post.name, options.ack_s)
        for run in dossier.active_runs if dossier.purpose is Purpose.REAL else ():
            posture = situation.postures.get(run.crew.id)
            is_unfit = posture is None or posture.status is Status.UNFIT
            if is_unfit or (run.status is None and run.crew.post not in unanswered):
                key = f"{run.order.id}/{run.crew.id}"
                yield Concern("vehicle-not-left", key, run.crew.name, 0 if is_unfit else options.order_s)
        if dossier.is_unattended:
            has_dropped_out = bool(dossier.runs) and dossier.runs[-1].withdrawn is None
            if has_dropped_out:
                yield Concern("incident-abandoned", dossier.id, dossier.number, 0)
            # In a storm, reports wait their turn for hours.
            elif not (dossier.type and dossier.type.is_storm):
                yield Concern("incident-waiting", dossier.id, dossier.number, options.order_s)
    for posture in situation.postures.values():
        if len(posture.duties) > 1:
            yield Concern("vehicle-twice", posture.vehicle.id, posture.vehicle.name, 0)
