"""Which vehicles the plan would send: the nearest available of each make, as the crow flies."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from appliance.rules.dispatch import forms
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Purpose
from appliance.rules.dispatch.situation import Posture, Situation
from appliance.rules.places import metres_between


class Candidate(NamedTuple):
    posture: Posture
    metres: float | None


def nearest_first(situation: Situation, dossier: Dossier) -> list[Candidate]:
    """With no point to measure from, the station that covers the town comes first."""
    scene = dossier.scene

    def candidate(posture: Posture) -> Candidate:
        here, there = posture.point, scene and scene.point
        return Candidate(posture, metres_between(here, there) if here and there else None)

    def rank(each: Candidate) -> tuple[float, bool]:
        covers = scene is not None and scene.station == each.posture.vehicle.station
        return math.inf if each.metres is None else each.metres, not covers

    return sorted(map(candidate, situation.postures.values()), key=rank)


def propose(situation: Situation, dossier: Dossier, level: int) -> list[Posture]:
    wanted, chosen = _still_needed(situation, dossier, level), []
    for posture, _ in nearest_first(situation, dossier):
        make = forms.key(posture.vehicle.make)
        if wanted[make] > 0 and posture.is_available and may_take(dossier, posture):
            wanted[make] -= 1
            chosen.append(posture)
    return chosen


def shortfall(situation: Situation, dossier: Dossier, level: int, sent: Iterable[Posture]) -> dict[str, int]:
    """What the plan still lacks with those vehicles, by make."""
    lacking = _still_needed(situation, dossier, level) - Counter(
        forms.key(each.vehicle.make) for each in sent
    )
    return {situation.roster.makes.get(make, make): count for make, count in lacking.items()}


def may_take(dossier: Dossier, posture: Posture) -> bool:
    """One vehicle, one incident. A drill takes a vehicle from nothing, and a cover move only from a drill."""
    yields = {Purpose.REAL: (Purpose.DRILL, Purpose.COVER), Purpose.COVER: (Purpose.DRILL,)}
    return all(other.purpose in yields.get(dossier.purpose, ()) for other, _ in posture.duties)


def _still_needed(situation: Situation, dossier: Dossier, level: int) -> Counter[str]:
    plans = situation.roster.plans(dossier.type.name, level) if dossier.type else []
    serving = {run.crew.id: run.crew for run in dossier.runs if run.is_active or run.has_served}
    needs: Counter[str] = sum((plan.needs for plan in plans), Counter())
    return needs - Counter(forms.key(crew.make) for crew in serving.values())
