"""One incident, whole, as the dispatcher who is working on it sees it."""

from collections.abc import Iterable
from datetime import datetime

from appliance.desk.dispatch import board
from appliance.desk.dispatch.board import View
from appliance.rules.dispatch import advice, papers, proposals
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Command, Merged, Purpose
from appliance.rules.dispatch.forms import YES
from appliance.rules.dispatch.roster import Roster
from appliance.rules.dispatch.runs import Run
from appliance.rules.dispatch.situation import Situation
from appliance.rules.dispatch.statuses import Status
from appliance.rules.dispatch.timeline import Entry


def of(situation: Situation, dossier: Dossier, latest: Iterable[Dossier]) -> View:
    scene, roster = dossier.scene, situation.roster
    is_live = dossier.is_open and dossier.purpose in (Purpose.REAL, Purpose.DRILL)
    others = {each.id: each for each in (*situation.dossiers, *latest)}.values()
    twins = advice.duplicates(dossier, others) if is_live and not dossier.active_runs else []
    referral = scene and is_live and advice.referral(scene, roster)
    is_unconfirmed = dossier.values.get(papers.SOURCE) in papers.TO_CONFIRM
    return board.of_incident(dossier) | {
        "values": dossier.values,
        "scene": scene and scene.model_dump(),
        "is_storm": bool(dossier.type and dossier.type.is_storm),
        "is_unconfirmed": is_unconfirmed and dossier.values.get("通報者への確認・返信") != YES,
        "calls": dossier.calls,
        "merged_into": dossier.ending.into if isinstance(dossier.ending, Merged) else None,
        "duplicates": [
            board.of_incident(twin) | {"metres": metres and round(metres)} for twin, metres in twins
        ],
        "referral": referral._asdict() if referral else None,
        "to_notify": [each.model_dump() for each in advice.to_notify(dossier, roster)] if is_live else [],
        "level": dossier.level,
        "is_pre_alerted": dossier.is_open
        and [each.command for each in dossier.orders[-1:]] == [Command.PRE_ALERT],
        "plan": _plan(situation, dossier),
        "runs": [_of_run(run) for run in dossier.runs],
        "awaited": [
            {"id": f"{order.id} {post.id}", "name": post.name, "command": order.command}
            for order, post in dossier.awaited
        ],
        "sheet": next((run.order.id for run in dossier.runs[::-1]), None),
        "timeline": [of_entry(entry) for entry in dossier.timeline],
    }


def of_entry(entry: Entry) -> View:
    return {
        "id": entry.id,
        "topic": entry.topic,
        "when": entry.when.isoformat(),
        "by": entry.event.by,
        "values": entry.values,
        "struck": entry.struck,
        "can_be_struck": entry.can_be_struck,
        "earlier": [
            {
                "when": each.when.isoformat(),
                "values": each.values,
                "struck": each.struck,
                "by": each.correction.by,
            }
            for each in entry.earlier
        ],
    }


def _plan(situation: Situation, dossier: Dossier) -> View:
    """For the next alarm, and what the one that stands still lacks."""
    level = dossier.level + 1
    proposed = (
        proposals.propose(situation, dossier, level) if _has_plan(situation.roster, dossier, level) else []
    )
    plans = situation.roster.plans(dossier.type.name, level) if dossier.type else []
    return {
        "level": level,
        "exists": _has_plan(situation.roster, dossier, level),
        "sample": any(plan.sample == YES for plan in plans),
        "proposed": [posture.vehicle.id for posture in proposed],
        "shortfall": proposals.shortfall(situation, dossier, level, proposed),
        "lacking": proposals.shortfall(situation, dossier, dossier.level, ()) if dossier.is_open else {},
        "candidates": [
            board.of_vehicle(posture) | {"make": posture.vehicle.make, "metres": metres and round(metres)}
            for posture, metres in proposals.nearest_first(situation, dossier)
            if proposals.may_take(dossier, posture) and posture.status is not Status.UNFIT
        ],
    }


def _has_plan(roster: Roster, dossier: Dossier, level: int) -> bool:
    return dossier.type is not None and any(plan.level == level for plan in roster.plans(dossier.type.name))


def _of_run(run: Run) -> View:
    last: tuple[str, datetime] = run.presses[-1] if run.presses else ("指令", run.ordered)
    return {
        "id": f"{run.order.id} {run.crew.id}",
        "vehicle": run.crew.id,
        "name": run.crew.name,
        "status": last[0],
        "when": last[1].isoformat(),
        "is_active": run.is_active,
        "withdrawn": run.withdrawn and getattr(run.withdrawn, "command", "転戦"),
    }
