"""The fleet as its pages show it."""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from appliance.gateway.monitoring.lookout import Sighting
from appliance.gateway.monitoring.monitor import Monitor
from appliance.rules import fleet
from appliance.rules.alerting import Alarm
from appliance.rules.fleet import Grade, Unit
from appliance.runtime import clock

STATES = (*(grade.word for grade in Grade), "awaited", "ok", "unwatched")  # worst first
View = dict[str, Any]


def of_fleet(monitor: Monitor) -> View:
    alarms = defaultdict(list)
    for alarm in monitor.diary.alarms():
        alarms[alarm.centre].append(alarm)
    centres = [_row(monitor, each, alarms[centre]) for centre, each in monitor.lookout.sightings.items()]
    centres.sort(
        key=lambda row: (STATES.index(row["state"]), row["maintenance"], -len(row["alarms"]), row["id"])
    )
    return {"at": clock.now().isoformat(), "troubles": monitor.own_troubles(), "centres": centres}


def of_centre(monitor: Monitor, sighting: Sighting) -> View:
    centre = sighting.centre.id
    alarms = [alarm for alarm in monitor.diary.alarms() if alarm.centre == centre]
    return _row(monitor, sighting, alarms) | {
        "alarms": _worst_first(alarms),
        "uptime": monitor.ledger.recent(centre),
        "units": [_unit(monitor, centre, unit) | _figures(monitor, centre, unit) for unit in sighting.units],
    }


def _row(monitor: Monitor, sighting: Sighting, alarms: Sequence[Alarm]) -> View:
    centre = sighting.centre
    backup = monitor.lookout.sightings.get(centre.backup or "")
    return {
        "id": centre.id,
        "name": centre.name,
        "state": _state(sighting, alarms),
        "backup": {"name": backup.centre.name, "down": backup.is_down}
        if backup and backup.centre.net119
        else None,
        "alarms": [
            {"unit": each.unit, "code": each.code, "since": each.since.isoformat(timespec="seconds")}
            for each in _worst_first(alarms)
        ],
        "units": [_unit(monitor, centre.id, unit) for unit in sighting.units],
        "waiting_s": fleet.longest_wait_s(sighting.units),
        "availability": monitor.ledger.recent(centre.id).per_cent,
        "maintenance": any(window.centre in (None, centre.id) for window in monitor.alerts.windows),
    }


def _state(sighting: Sighting, alarms: Sequence[Alarm]) -> str:
    if not sighting.is_watched:
        return "unwatched"
    if alarms:
        return min(alarm.grade for alarm in alarms).word
    return "ok" if all(unit.is_working for unit in sighting.units) else "awaited"


def _unit(monitor: Monitor, centre: str, unit: Unit) -> View:
    facts = monitor.diary.facts((centre, unit.name))
    return {
        "name": unit.name,
        "state": "down" if unit.is_down else "working" if unit.is_working else "awaited",
        "role": facts.get("role"),
        "version": facts.get("image") or facts.get("version"),
    }


def _figures(monitor: Monitor, centre: str, unit: Unit) -> View:
    name, now = (centre, unit.name), time.monotonic()
    heard_at, echoed_at = monitor.vitals.of(name).heard_at, monitor.prober.echoed_at(name)
    return {
        "heartbeat": unit.heartbeat,
        "is_stale": unit.presence != "heard",
        "silent_s": int(now - heard_at) if unit.heartbeat else None,
        "echoed_s": None if echoed_at is None else int(now - echoed_at),
        "test": monitor.tests.latest(name),
    }


def _worst_first(alarms: Sequence[Alarm]) -> list[Alarm]:
    return sorted(alarms, key=lambda alarm: (alarm.grade, alarm.key))
