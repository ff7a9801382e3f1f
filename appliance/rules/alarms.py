"""Alarms, in the states of ISA-18.2, and the outputs that follow from them.

An alarm in the normal state is simply absent.
"""

from collections.abc import Iterable
from datetime import datetime
from enum import IntEnum, StrEnum
from typing import Literal

from appliance.rules.facts import Fact

Level = Literal["off", "on", "flash"]


class State(StrEnum):
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    RETURNED = "returned"  # cleared before anybody acknowledged it, so it still wants a look


class Priority(IntEnum):
    FAULT = 2
    CALL = 1  # the lower, the more urgent


class Condition(Fact):
    """Something that is wrong, or waiting, right now."""

    key: str
    priority: Priority


class Alarm(Condition):
    state: State
    since: datetime

    @property
    def active(self) -> bool:
        return self.state is not State.RETURNED


def reconcile(alarms: Iterable[Alarm], conditions: Iterable[Condition], now: datetime) -> tuple[Alarm, ...]:
    """The alarms after seeing which conditions hold, most urgent first."""
    present = {condition.key: condition for condition in conditions}
    kept = {}
    for alarm in alarms:
        if alarm.key in present:
            if alarm.active:
                kept[alarm.key] = alarm
        # A call stops waiting only by 受理, which is its acknowledgement.
        elif alarm.state is not State.ACKNOWLEDGED and alarm.priority is not Priority.CALL:
            kept[alarm.key] = alarm.model_copy(update={"state": State.RETURNED})
    raised = (
        Alarm(key=key, priority=condition.priority, state=State.UNACKNOWLEDGED, since=now)
        for key, condition in present.items()
        if key not in kept
    )
    return tuple(sorted([*kept.values(), *raised], key=lambda alarm: (alarm.priority, alarm.since)))


def acknowledge(alarms: Iterable[Alarm], key: str) -> tuple[Alarm, ...]:
    """A waiting call cannot be acknowledged away."""
    after = []
    for alarm in alarms:
        if alarm.key != key or alarm.priority is Priority.CALL:
            after.append(alarm)
        elif alarm.active:
            after.append(alarm.model_copy(update={"state": State.ACKNOWLEDGED}))
    return tuple(after)


def wanted_outputs(alarms: Iterable[Alarm]) -> dict[str, Level]:
    active = {alarm.priority for alarm in alarms if alarm.active}
    ringing = Priority.CALL in active
    return {
        "call": "flash" if ringing else "off",
        "buzzer": "on" if ringing else "off",
        "fault": "on" if Priority.FAULT in active else "off",
    }
