"""What this unit knows of its partner. None of it passes through the store, which may be what is stuck."""

import math
import time
from collections.abc import Collection

from appliance.desk.pair.pulse import SILENCE_S, Pulse

VOUCHED_S = 3.0


class Partner:
    def __init__(self, own_name: str) -> None:
        self.last_pulse: Pulse | None = None
        self._own_name = own_name
        self._heard_at = self._vouched_at = -math.inf

    def hear(self, pulse: Pulse) -> None:
        self.last_pulse, self._heard_at = pulse, time.monotonic()

    def hear_of(self, alive: Collection[str]) -> None:
        """The centre's units whose heartbeats the gateway is getting."""
        if set(alive) - {self._own_name}:
            self._vouched_at = time.monotonic()

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    @property
    def pulse(self) -> Pulse | None:
        """None while it is silent."""
        return self.last_pulse if self.silent_s < SILENCE_S else None

    def is_beyond_reach(self) -> bool:
        """Silent here, but alive by the gateway's word."""
        return self.pulse is None and time.monotonic() - self._vouched_at < VOUCHED_S

    def may_have_console(self, user: str, accepted_on: str) -> bool:
        if self.pulse:
            return user in self.pulse.consoles
        # It then watches over that call itself.
        return accepted_on != self._own_name and self.is_beyond_reach()
