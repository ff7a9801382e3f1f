"""The gateway's own wakefulness. A unit's silence means nothing until it has had time to dial again."""

import math
from dataclasses import dataclass

from appliance.rules.escalation import GatewayTimers
from appliance.rules.fleet import Presence

STALL_S = 2.5  # after a longer one, units give their links up
BACKLOG_S = 5  # what is read this soon after one may have been sent before they did
RETURNS_AT_MOST = 4  # times `return_s`, however slowly they trickle back


@dataclass
class _Wait:
    """For the units last heard before a start or a stall. It runs only while the gateway is watching."""

    heard_before: float
    allowed_s: float
    watched_s: float = 0

    @property
    def is_over(self) -> bool:
        return self.watched_s >= self.allowed_s


class Vigil:
    def __init__(self, timers: GatewayTimers) -> None:
        self._timers = timers
        self._now = -math.inf
        self._waits: list[_Wait] = []
        self._late_before = -math.inf

    def advance(self, now: float) -> float | None:
        """The seconds watched since last time, or None if the gateway has just started or was stalled."""
        passed_s, self._now = now - self._now, now
        if passed_s > STALL_S:
            self._waits.append(_Wait(now if passed_s == math.inf else now + BACKLOG_S, self._timers.return_s))
            return None
        for wait in self._waits:
            wait.watched_s += passed_s
        while self._waits and self._waits[0].is_over:
            self._late_before = self._waits.pop(0).heard_before
        return passed_s

    def presence(self, heard_at: float) -> Presence:
        """A unit is given one wait, so a gateway that keeps stalling still finds the dead."""
        if self._now - heard_at < self._timers.silent_s:
            return "heard"
        return (
            "awaited"
            if self._waits and self._late_before <= heard_at < self._waits[-1].heard_before
            else "silent"
        )

    def note_return(self) -> None:
        """While the fleet is still coming back, the rest of it is not late."""
        return_s = self._timers.return_s
        for wait in self._waits:
            wait.allowed_s = min(
                max(wait.allowed_s, wait.watched_s + return_s / 3), RETURNS_AT_MOST * return_s
            )
