"""One model for calls, messages and faults, in the states of ISA-18.2. An alarm that is normal is absent."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from enum import IntEnum, StrEnum
from typing import NamedTuple

from appliance.rules.facts import Fact

LONGEST_SHELF = timedelta(hours=8)  # so that none outlasts the shift that shelved it by much


class Moment(NamedTuple):
    wall: datetime  # only ever shown
    steady: float  # monotonic seconds, which time everything


class State(StrEnum):
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    RETURNED = "returned"  # cleared before anybody acknowledged it, so it still wants a look
    SHELVED = "shelved"


class Priority(IntEnum):
    """The lower, the more urgent."""

    CALL = 1
    FAULT = 2  # a call could be missed
    MESSAGE = 3
    ADVISORY = 4  # a fault that can wait for the morning

    @property
    def is_fault(self) -> bool:
        return self in (Priority.FAULT, Priority.ADVISORY)


class Condition(Fact):
    """Something that is wrong, or waiting, right now."""

    key: str
    priority: Priority
    code: str = ""  # a fault's, or a call's kind of emergency
    subject: str = ""
    detail: str = ""
    severity: int = 0  # when it rises, the alarm is new again
    of_work: bool = (
        False  # of the room's work and not of the unit: it sounds at once, and the unit is still ready
    )


class Alarm(Condition):
    state: State
    since: datetime
    raised: float
    active: bool = True
    lasted_s: float = 0  # until it cleared
    silent_until: float = 0
    shelved_until: float = 0
    shelf_ends: datetime | None = None
    unit: str = ""  # the partner's name, on one of its alarms

    def but(self, **changes: object) -> "Alarm":
        return self.model_copy(update=changes)


Alarms = tuple[Alarm, ...]


def reconcile(alarms: Iterable[Alarm], conditions: Iterable[Condition], now: Moment) -> Alarms:
    """The alarms after seeing which conditions hold, most urgent first."""
    before = {alarm.key: alarm for alarm in alarms}
    present = {condition.key: condition for condition in conditions}
    after = (_next(before.get(key), present.get(key), now) for key in before | present)
    return tuple(sorted(filter(None, after), key=lambda alarm: (alarm.priority, alarm.raised)))


def _next(alarm: Alarm | None, condition: Condition | None, now: Moment) -> Alarm | None:
    if alarm and alarm.state is State.SHELVED:
        # It stays shelved however often it comes and goes, since that is what a shelf is for.
        if now.steady < alarm.shelved_until and not (condition and condition.severity > alarm.severity):
            return alarm.but(active=condition is not None, **vars(condition) if condition else {})
        alarm = None
    if condition is None:
        # A call stops waiting by 受理, and a message by being read: those are their acknowledgements.
        if alarm is None or not alarm.priority.is_fault or alarm.state is State.ACKNOWLEDGED:
            return None
        return (
            alarm.but(state=State.RETURNED, active=False, lasted_s=now.steady - alarm.raised)
            if alarm.active
            else alarm
        )
    if alarm and alarm.active and condition.severity <= alarm.severity:
        return alarm if vars(condition).items() <= vars(alarm).items() else alarm.but(**vars(condition))
    # Spells that nobody has seen add up, or a line that keeps dropping would never last long enough to sound.
    lasted_s = alarm.lasted_s if alarm and not alarm.active else 0
    return Alarm(**vars(condition), state=State.UNACKNOWLEDGED, since=now.wall, raised=now.steady - lasted_s)


def acknowledge(alarms: Iterable[Alarm], key: str) -> Alarms:
    """Only a fault can be acknowledged."""

    def seen(alarm: Alarm) -> Alarm | None:
        if alarm.state is State.SHELVED:
            return alarm
        return alarm.but(state=State.ACKNOWLEDGED) if alarm.active else None

    return _with_fault(alarms, key, seen)


def shelve(alarms: Iterable[Alarm], key: str, period: timedelta, now: Moment) -> Alarms:
    """Only a fault can be shelved. A period of nothing takes it off the shelf, as a new alarm."""
    period = min(period, LONGEST_SHELF)
    shelf = {"shelved_until": now.steady + period.total_seconds(), "shelf_ends": now.wall + period}
    return _with_fault(alarms, key, lambda alarm: alarm.but(state=State.SHELVED, **shelf))


def of_both(own: Iterable[Alarm], partners: Iterable[Alarm]) -> Alarms:
    """A fault that both units have is shown once: as this one has it, unless the other's wants more."""
    pressing = [State.UNACKNOWLEDGED, State.ACKNOWLEDGED, State.RETURNED, State.SHELVED]
    shown = {alarm.key: alarm for alarm in own}
    for alarm in partners:
        if alarm.key not in shown or pressing.index(alarm.state) < pressing.index(shown[alarm.key].state):
            shown[alarm.key] = alarm
    return tuple(sorted(shown.values(), key=lambda alarm: alarm.priority))


def _with_fault(alarms: Iterable[Alarm], key: str, change: Callable[[Alarm], Alarm | None]) -> Alarms:
    after = (change(alarm) if alarm.key == key and alarm.priority.is_fault else alarm for alarm in alarms)
    return tuple(filter(None, after))
