"""Refusals at every door of every node. Many in a minute are a suspected intrusion."""

import logging
import math
import time
from collections import Counter

from appliance.gateway.cluster.mesh import Mesh
from appliance.rules.fleet import Grade, Troubles

log = logging.getLogger(__name__)
WINDOW_S = 60
LINGER_S = 300  # so that one who comes and goes makes one alert


class Intrusions:
    def __init__(self, limit: int, mesh: Mesh) -> None:
        self._limit = limit
        self._seconds: dict[int, Counter[str]] = {}
        self._suspected_until = -math.inf
        self._elsewhere = mesh.gossip("refusals", dict[str, int], self._here)

    def note(self, door: str) -> None:
        self._seconds.setdefault(int(time.monotonic()), Counter())[door] += 1

    def lately(self) -> Counter[str]:
        return sum(map(Counter, self._elsewhere().values()), self._here())

    def troubles(self) -> Troubles:
        now, lately = time.monotonic(), self.lately()
        if lately.total() >= self._limit:
            if now > self._suspected_until:
                log.warning("a suspected intrusion: refusals in the last minute were %s", dict(lately))
            self._suspected_until = now + LINGER_S
        return {"intrusion": Grade.URGENT} if now < self._suspected_until else {}

    def _here(self) -> Counter[str]:
        since = time.monotonic() - WINDOW_S
        self._seconds = {second: doors for second, doors in self._seconds.items() if second > since}
        return sum(self._seconds.values(), Counter())
