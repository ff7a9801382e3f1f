"""Counting failed guesses, and pacing those who ask too much."""

import ipaddress
import math
import time
from collections import OrderedDict
from collections.abc import Callable


class Throttle:
    """Allows each source `limit` failures in a window. It remembers a bounded number of sources."""

    def __init__(
        self,
        limit: int,
        window_s: float,
        *,
        sources: int = 10_000,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.window_s = window_s
        self._limit = limit
        self._sources = sources
        self._clock = clock
        self._failures: OrderedDict[str, tuple[float, int]] = OrderedDict()

    def exhausted(self, source: str) -> bool:
        return self._window(source)[1] >= self._limit

    def fail(self, source: str) -> None:
        opened, count = self._window(source)
        self._failures[source] = (opened, count + 1)
        self._failures.move_to_end(source)
        if len(self._failures) > self._sources:
            self._failures.popitem(last=False)

    def forgive(self, source: str) -> None:
        self._failures.pop(source, None)

    def _window(self, source: str) -> tuple[float, int]:
        now = self._clock()
        opened, count = self._failures.get(source, (now, 0))
        return (opened, count) if now - opened < self.window_s else (now, 0)


class Pace:
    """Lets each source go at `rate` a second, after a burst. It only says how long to wait."""

    def __init__(
        self,
        rate: float,
        burst_s: float = 10,
        *,
        sources: int = 50_000,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._rate = rate
        self._burst_s = burst_s
        self._sources = sources
        self._clock = clock
        self._paid_until: OrderedDict[str, float] = OrderedDict()

    def wait_s(self, source: str) -> float:
        return max(self._paid_until.get(source, -math.inf) - self._clock() - self._burst_s, 0)

    def spend(self, source: str, cost: float = 1) -> float:
        """Returns how long to wait first."""
        wait_s = self.wait_s(source)
        self._paid_until[source] = (
            max(self._paid_until.pop(source, -math.inf), self._clock()) + cost / self._rate
        )
        if len(self._paid_until) > self._sources:
            self._paid_until.popitem(last=False)
        return wait_s


def network(address: str) -> str:
    """The source that an address counts as. One IPv6 subscriber has a whole /64."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
