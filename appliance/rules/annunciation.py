"""What the alarms mean for the lamps, the buzzer and the contacts."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import ConfigDict, Field

from appliance.rules.alarms import Alarm, Alarms, Priority, State
from appliance.rules.facts import Fact

Level = Literal["off", "on", "flash"]
Volume = Annotated[int, Field(ge=0, le=100)]
QUIETEST_CALL = 20


class Volumes(Fact):
    """Per cent, by priority. At 0 it makes no sound."""

    call: Annotated[Volume, Field(ge=QUIETEST_CALL)] = 100
    fault: Volume = 70
    message: Volume = 0
    advisory: Volume = 0

    def of(self, priority: Priority) -> int:
        return int(getattr(self, priority.name.lower()))


class SoundTimers(Fact):
    model_config = ConfigDict(extra="forbid")

    silence_s: Annotated[float, Field(gt=0, le=120)] = 30  # for a call or a message
    fault_silence_s: Annotated[float, Field(gt=0, le=3600)] = 600
    fault_delay_s: Annotated[float, Field(ge=0, le=600)] = 30  # most faults mend themselves sooner


class Signals(NamedTuple):
    levels: dict[str, Level]
    causes: dict[str, str]
    volume: int


def silence(alarms: Iterable[Alarm], pressed: float, timers: SoundTimers) -> Alarms:
    """Only what was there when the button was pressed, however late we hear of it."""

    def hushed(alarm: Alarm) -> Alarm:
        period = timers.fault_silence_s if alarm.priority.is_fault else timers.silence_s
        return alarm.but(silent_until=pressed + period)

    return tuple(hushed(alarm) if _sounds_from(alarm, timers) <= pressed else alarm for alarm in alarms)


def sounding(alarms: Iterable[Alarm], volumes: Volumes, timers: SoundTimers, now: float) -> Alarm | None:
    """The most urgent alarm that wants to be heard."""
    audible = (
        alarm for alarm in alarms if alarm.state is State.UNACKNOWLEDGED and volumes.of(alarm.priority)
    )
    return next((each for each in audible if now >= max(_sounds_from(each, timers), each.silent_until)), None)


def signals(alarms: Sequence[Alarm], volumes: Volumes, timers: SoundTimers, now: float) -> Signals:
    active = [alarm for alarm in alarms if alarm.active]
    kinds = {alarm.code for alarm in active if alarm.priority is Priority.CALL}
    faults = [alarm for alarm in active if alarm.priority.is_fault]
    heard = sounding(alarms, volumes, timers, now)
    levels: dict[str, Level] = {
        "call": "flash" if kinds else "off",
        "fire": "on" if "fire" in kinds else "off",
        "ambulance": "on" if "ambulance" in kinds else "off",
        "chat": "flash" if any(alarm.priority is Priority.MESSAGE for alarm in active) else "off",
        "buzzer": "off" if heard is None else "on" if heard.priority is Priority.CALL else "flash",
        "fault": "on" if any(alarm.state is not State.SHELVED for alarm in faults) else "off",
        # A shelf spares the room a nuisance. It does not tell anybody outside that all is well.
        "ready": "on" if all(alarm.of_work for alarm in faults) else "off",
    }
    kind = "fire" if "fire" in kinds else "ambulance"
    sound = {Priority.CALL: kind, Priority.MESSAGE: "message"}.get(heard.priority, "fault") if heard else ""
    causes = {"call": kind, "chat": "message", "buzzer": sound, "fault": "fault"}
    return Signals(
        levels,
        {name: cause for name, cause in causes.items() if levels[name] != "off"},
        volumes.of(heard.priority if heard else Priority.CALL),
    )


def _sounds_from(alarm: Alarm, timers: SoundTimers) -> float:
    return alarm.raised + (timers.fault_delay_s if alarm.priority.is_fault and not alarm.of_work else 0)
