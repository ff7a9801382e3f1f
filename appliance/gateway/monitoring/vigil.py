"""The gateway's own wakefulness. A unit's silence means nothing until it has had time to dial again."""

import math

from appliance.rules.escalation import GatewayTimers
from appliance.rules.fleet import Presence

STALL_S = 2.5  # after a longer one, units give their links up
RETURNS_AT_MOST = 4  # times `return_s`, however slowly they trickle back


class Vigil:
    def __init__(self, timers: GatewayTimers) -> None:
        self._timers = timers
        self._now = self._woke_at = self._awaiting_until = -math.inf

    def advance(self, now: float) -> float | None:
        """The seconds watched since last time, or None if the gateway has just started or was stalled."""
        passed_s, self._now = now - self._now, now
        if passed_s <= STALL_S:
            return passed_s
        self._woke_at, self._awaiting_until = now, now + self._timers.return_s
        return None

    def presence(self, heard_at: float) -> Presence:
        if self._now - heard_at < self._timers.silent_s:
            return "heard"
        return "awaited" if heard_at < self._woke_at and self._now < self._awaiting_until else "silent"

    def note_return(self) -> None:
        """While the fleet is still coming back, the rest of it is not late."""
        if self._now < self._awaiting_until:
            latest = self._woke_at + RETURNS_AT_MOST * self._timers.return_s
            self._awaiting_until = min(
                max(self._awaiting_until, self._now + self._timers.return_s / 3), latest
            )
