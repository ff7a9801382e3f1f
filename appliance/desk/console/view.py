"""Calls and alarms as this centre's dispatchers see them."""

import time
from collections.abc import Sequence

from peewee import Database

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.calls import records
from appliance.desk.pair.standing import Standing
from appliance.rules import call_events, questions, routing, transcript
from appliance.rules.alarms import Priority
from appliance.rules.calls import Call
from appliance.rules.question_trees import TREES
from appliance.runtime.clock import JST
from appliance.runtime.journal import Record
from appliance.runtime.link.views import Body


def of_calls(db: Database, centre: str, call_ids: Sequence[str], changes: Sequence[Record]) -> Body:
    calls = (records.find(db, call_id) for call_id in call_ids)
    lines = (
        transcript.line(call_events.read(each.event.fields()), each.position, each.standing)
        for each in changes
    )
    return {
        "calls": [of_call(call, centre) for call in calls if call],
        "lines": [line.model_dump(mode="json", exclude_none=True) for line in lines if line],
    }


def of_call(call: Call, centre: str) -> Body:
    placed, point = call.placed, call.placed.place.point
    findings = questions.summary(TREES[placed.emergency], call.answers)
    return {
        **call.model_dump(mode="json", exclude={"answers"}),
        "id": call.id,
        "status": call.status_at(centre).value,
        "messages": call.messages,
        "age": placed.registration.age(placed.at.astimezone(JST).date()),
        "source": placed.place.source.value,
        "point": point.model_dump() if point else None,
        "inside": _is_inside(call, centre),
        "flags": [flag.value for flag in call.flags],
        "unread": call.caller_messages - call.read + len(call.unread_flags),
        "findings": [finding.model_dump(mode="json") for finding in findings],
    }


def of_alarms(annunciator: Annunciator) -> Body:
    shown = {"key", "priority", "code", "subject", "state", "since", "unit"}
    signals = annunciator.signals
    return {
        "faults": [
            alarm.model_dump(mode="json", include=shown) | {"urgent": alarm.priority is Priority.FAULT}
            for alarm in annunciator.faults()
        ],
        "annunciator": {
            "sounding": signals.causes.get("buzzer"),
            "partner_sounding": annunciator.partner_sounds,
            "test": annunciator.test.is_shown,
            "steady": time.monotonic(),
            "inspection_due": any(each.code == "inspection-due" for each in annunciator.last_findings),
        },
    }


def of_pair(standing: Standing) -> Body:
    copying = standing.copying
    return {
        "server": standing.own.unit,
        "pair": {"role": standing.own.role, "copied_percent": copying.copied_percent if copying else None},
    }


def _is_inside(call: Call, centre: str) -> bool:
    route, place = call.placed.route, call.placed.place
    if route.inside:
        return route.centre == centre
    # With no position at first, the call is where the phone has since been found.
    area = route.area if routing.usable(place) else call.moved.area if call.moved else None
    return area is not None and area.centre == call.name_of(centre)
