"""What must not be overlooked in the room. Each becomes an alarm once it has lasted its time."""

from collections.abc import Iterator
from typing import NamedTuple

from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Purpose
from appliance.rules.dispatch.situation import Situation
from appliance.rules.dispatch.statuses import Status


class Concern(NamedTuple):
    code: str
    subject: str  # a station's or a vehicle's name, or an incident's number
    after_s: float
    incident: str = ""  # its number, beside a name
    turn: int = 0  # of the order. A later one is a new alarm.


def concerns(situation: Situation) -> Iterator[Concern]:
    for dossier in situation.dossiers:
        for order, post in dossier.awaited:
            yield Concern(
                "order-unanswered", post.name, situation.roster.options.ack_s, dossier.number, order.turn
            )
        if dossier.purpose is Purpose.REAL:
            yield from _of_a_real_incident(situation, dossier)
    for posture in situation.postures.values():
        if len(posture.duties) > 1:
            yield Concern("vehicle-twice", posture.vehicle.name, 0)


def _of_a_real_incident(situation: Situation, dossier: Dossier) -> Iterator[Concern]:
    patience_s, unanswered = situation.roster.options.order_s, {post.id for _, post in dossier.awaited}
    for run in dossier.active_runs:
        posture = situation.postures.get(run.crew.id)
        is_unfit = posture is None or posture.status is Status.UNFIT
        if is_unfit or (run.status is None and run.crew.post not in unanswered):
            yield Concern(
                "vehicle-not-left",
                run.crew.name,
                0 if is_unfit else patience_s,
                dossier.number,
                run.order.turn,
            )
    if dossier.is_unattended:
        if dossier.runs and dossier.runs[-1].withdrawn is None:
            yield Concern("incident-abandoned", dossier.number, 0)
        # In a storm, reports wait their turn for hours.
        elif not (dossier.type and dossier.type.is_storm):
            yield Concern("incident-waiting", dossier.number, patience_s)
