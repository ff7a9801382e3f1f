"""The room as every console and wall board sees it. It names no person."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from appliance.desk.dispatch import facilities
from appliance.desk.dispatch.facilities import Near
from appliance.rules.dispatch import forms, papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.roster import Category, Station
from appliance.rules.dispatch.situation import Posture, Situation
from appliance.rules.dispatch.statuses import BUTTONS
from appliance.runtime.store import Storage, StoreError

View = dict[str, Any]


def of_room(situation: Situation, latest: Sequence[Dossier], present: Collection[str]) -> View:
    postures = situation.postures.values()
    return {
        "incidents": [of_incident(each) for each in reversed(situation.dossiers)],
        "ended": [of_incident(each) for each in latest if not each.is_open],
        "stations": [
            {"id": each.id, "name": each.name, "point": each.point.model_dump(), "online": each.id in present}
            for each in situation.roster.every(Station)
        ],
        "vehicles": [of_vehicle(each) | _whereabouts(each, present) for each in postures],
        "notices": notices(situation),
    }


def of_incident(dossier: Dossier) -> View:
    scene = dossier.scene
    return {
        "id": dossier.id,
        "number": dossier.number,
        "purpose": dossier.purpose,
        "category": dossier.category,
        "type": dossier.type and dossier.type.name,
        "address": scene and scene.address,
        "point": scene and scene.point and scene.point.model_dump(),
        "received": dossier.received.isoformat(),
        "is_open": dossier.is_open,
        "state": _state(dossier),
        "needs_action": dossier.is_unattended or bool(dossier.awaited),
        "vehicles": [[run.crew.name, run.status or "指令"] for run in dossier.active_runs],
    }


def of_vehicle(posture: Posture) -> View:
    duty, run = posture.duties[0] if posture.duties else (None, None)
    since = run.ordered if run and run.status is None else posture.last and posture.last.when
    return {
        "id": posture.vehicle.id,
        "name": posture.vehicle.name,
        "station": posture.station.name if posture.station else posture.vehicle.station,
        "status": "指令" if run and run.status is None else posture.status,
        "since": since and since.isoformat(),
        "available": posture.is_available,
        "duty": duty
        and {"id": duty.id, "number": duty.number, "purpose": duty.purpose, "category": duty.category},
    }


def notices(situation: Situation) -> list[dict[str, str]]:
    """What is out of the ordinary for everybody."""
    controls = situation.in_force(papers.RADIO_CONTROL, papers.STARTED)
    switched = situation.in_force(papers.DISTRIBUTION, papers.SWITCHED)
    return [
        {"id": mark.key, "topic": form.title, "text": " ".join(filter(None, map(mark.values.get, labels)))}
        for form, marks, labels in (
            (papers.RADIO_CONTROL, controls, (papers.CHANNEL, "内容")),
            (papers.DISTRIBUTION, switched, ("署所",)),
        )
        for mark in marks
    ]


def briefing(dossier: Dossier) -> list[tuple[str, str]]:
    """What a crew is told beyond the order: the report, the reports that joined it, and the news since."""
    unsaid = (papers.SOURCE, papers.LANDMARK, "通報者への確認・返信")
    facts = [(label, text) for label, text in dossier.values.items() if label not in unsaid]
    news = (entry for entry in dossier.entries if entry.topic in (*papers.NOTES, "同報"))
    return facts + [(entry.topic, forms.in_words(entry.values)) for entry in news]


def around(disk: Storage, dossier: Dossier) -> list[Near]:
    """Facilities are only on the disk, and no order may wait for one that has failed."""
    with suppress(StoreError), disk.reading() as db:
        return facilities.around(db, dossier.point, is_medical=dossier.category is Category.AMBULANCE)
    return []


def near(disk: Storage, dossier: Dossier) -> list[View]:
    return [
        {"id": f"{number} {each.name}", **each.model_dump(), "metres": round(metres)}
        for number, (each, metres) in enumerate(around(disk, dossier))
    ]


def _state(dossier: Dossier) -> str:
    if not dossier.is_open:
        return dossier.outcome
    if dossier.awaited:
        return "了解待ち"
    if dossier.is_unattended or not dossier.orders:
        return "未指令"
    reached = (form.title for form in (papers.EXTINGUISHED, papers.SUPPRESSED) if dossier.every(form))
    return next(reached, "活動中" if any(run.has_arrived for run in dossier.runs) else "出場中")


def _whereabouts(posture: Posture, present: Collection[str]) -> View:
    point = posture.on_the_road
    return {
        "point": point and point.model_dump(),
        "online": posture.vehicle.id in present,
        "radio": posture.radio_open,
        "channel": posture.channel,
        "buttons": list(BUTTONS[posture.vehicle.style]),
    }
