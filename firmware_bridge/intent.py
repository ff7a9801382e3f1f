"""What each output should be doing: the desk's word, under the bridge's own fail-safe, mute and tests.

There is no device, thread or clock here.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from firmware_bridge import patterns
from firmware_bridge.messages import (
    QUAKE_SIGNALS,
    SIGNALS,
    SILENCE_S,
    Announcement,
    Level,
    Mark,
    Role,
    Wanted,
)
from firmware_bridge.patterns import OFF, STEADY, Pattern
from firmware_bridge.wiring import Wiring

CHIRP_AFTER_S = 30  # long enough for a desk to restart without waking anyone
LAMP_TEST_S = 3
TURN_S = 1.5  # an active unit keeps shared devices this long after its desk's last word
LONGEST_MUTE_S = 3600
CAUSE_LETTERS = 32
URGENT = ("call", "fire", "ambulance", "buzzer")  # win, in this order, on an output that follows several


@dataclass(frozen=True)
class Aim:
    pattern: Pattern = OFF
    cause: str = ""
    signal: str = ""  # the one that it shows. A test shows none.


@dataclass(frozen=True)
class Turn:
    """This unit's right to a device."""

    until: float = math.inf
    has_partner: bool = False


@dataclass(frozen=True)
class _Signal:
    level: Level = "off"
    kind: str = ""  # picks the pattern
    cause: str = ""  # goes into the history


@dataclass(frozen=True)
class _Mute:
    press: Mark
    until: float


class Intent:
    def __init__(
        self, wiring: Wiring, now: float, remembered: Wanted | None = None, *, paired: bool = False
    ) -> None:
        self._wiring = wiring
        self._wanted = remembered or Wanted(outputs={})
        self._role: Role = "spare" if paired else "single"  # until the desk says
        self._started_at = now
        self._heard_at: float | None = None
        self._mute: _Mute | None = None
        self._lamp_test_until = now

    def hear(self, wanted: Wanted, now: float) -> None:
        before, self._wanted, self._heard_at = self._wanted, wanted, now
        self._role = wanted.role
        if mute := self._mute:
            taken_over = wanted.heard.run == mute.press.run and wanted.heard.seq >= mute.press.seq
            if taken_over or _alarms(wanted) - _alarms(before):
                self._mute = None
        if self._is_ringing():
            self._lamp_test_until = now

    def silence(self, press: Mark, now: float) -> None:
        self._mute = _Mute(press, now + min(self._wanted.silence_s, LONGEST_MUTE_S))

    def test_lamps(self, now: float) -> None:
        if not self._is_ringing():
            self._lamp_test_until, self._mute = now + LAMP_TEST_S, None

    def hears_desk(self, now: float) -> bool:
        return self._heard_at is not None and now - self._heard_at <= SILENCE_S

    def turn(self) -> Turn:
        """At the shared devices. When an active desk falls silent, its partner takes over."""
        if self._role == "single":
            return Turn()
        if self._role == "active" and self._heard_at is not None:
            return Turn(self._heard_at + TURN_S, has_partner=True)
        return Turn(-math.inf, has_partner=True)

    def volume(self, now: float) -> int:
        """Full without a desk, since there is then no console to sound as well."""
        return min(max(self._wanted.volume, 0), 100) if self.hears_desk(now) else 100

    def announcement(self) -> Announcement | None:
        return self._wanted.announcement

    def aims(self, now: float, online: Collection[bool | None], closed: Collection[str]) -> dict[str, Aim]:
        """`online` has None for a device that is still opening. `closed` names the contacts that are on."""
        signals = self._signals(now, online)
        signals |= {name: _Signal("on" if name in closed else "off") for name in self._wiring.contacts}
        return {name: self._test(name, now) or self._follow(name, signals) for name in self._wiring.outputs}

    def _signals(self, now: float, online: Collection[bool | None]) -> dict[str, _Signal]:
        signals = {
            name: _Signal("on", cause="quake") if self._quakes(name, now) else _Signal()
            for name in QUAKE_SIGNALS
        }
        for name in SIGNALS:
            cause = self._wanted.causes.get(name, "")[:CAUSE_LETTERS]
            signals[name] = _Signal(self._wanted.outputs.get(name, "off"), cause, cause)
        if False in online and signals["fault"].level == "off":
            signals["fault"] = _Signal("on", "fault", "device-offline")
        if not all(online) and signals["ready"].level != "off":
            signals["ready"] = _Signal(cause="device-offline" if False in online else "")
        if not self.hears_desk(now):
            signals |= self._without_desk(signals, now)
        if self._is_muted(now) and signals["buzzer"].level != "off":
            signals["buzzer"] = _Signal(cause="silenced")
        return signals

    def _without_desk(self, last: Mapping[str, _Signal], now: float) -> dict[str, _Signal]:
        """A dead desk cannot report itself, nor end a silence that it began."""
        own = {"fault": _Signal("on", "fault", "desk-silent"), "ready": _Signal(cause="desk-silent")}
        silent_s = now - (self._started_at if self._heard_at is None else self._heard_at)
        if self._is_ringing():
            if last["buzzer"].level != "on":
                own["buzzer"] = _Signal("on", last["call"].kind, "desk-silent")
        elif silent_s >= CHIRP_AFTER_S and last["buzzer"].level == "off":
            own["buzzer"] = _Signal("flash", "fault", "desk-silent")
        return own

    def _test(self, output: str, now: float) -> Aim | None:
        follows = self._wiring.follows(output)
        is_quaking = any(self._quakes(name, now) for name in follows)
        if self._is_ringing() or is_quaking or self._wiring.is_untested(output):
            return None
        inspected = output in self._wanted.testing and self.hears_desk(now)
        if "ready" in follows:
            return Aim(OFF, "test") if inspected else None
        lamp_test = now < self._lamp_test_until or (self._wanted.lamp_test and self.hears_desk(now))
        if not (inspected or (lamp_test and self._wiring.outputs[output].lamp_test)):
            return None
        return Aim(OFF, "silenced") if "buzzer" in follows and self._is_muted(now) else Aim(STEADY, "test")

    def _follow(self, output: str, signals: Mapping[str, _Signal]) -> Aim:
        wire, follows = self._wiring.outputs[output], self._wiring.follows(output)
        for name in [*(each for each in URGENT if each in follows), *follows]:
            signal = signals[name]
            if signal.level == "off":
                continue
            if wire.pulse:
                return Aim(Pattern("on", (wire.pulse_s / 2,) * 2), signal.cause, name)
            pattern = wire.pattern_for(signal.kind, signal.level) or patterns.usual(
                name, signal.level, signal.kind
            )
            return Aim(self._wiring.pattern(pattern), signal.cause, name)
        return Aim(OFF, next(filter(None, (signals[name].cause for name in follows)), ""))

    def _quakes(self, signal: str, now: float) -> bool:
        return now < self._wanted.until.get(signal, now)

    def _is_ringing(self) -> bool:
        return self._wanted.outputs.get("call", "off") != "off"

    def _is_muted(self, now: float) -> bool:
        return self._mute is not None and now < self._mute.until


def _alarms(wanted: Wanted) -> set[tuple[str, str]]:
    """A press silences only what there was to hear when it was made."""
    return {
        (name, wanted.causes.get(name, "")) for name in URGENT if wanted.outputs.get(name, "off") != "off"
    }
