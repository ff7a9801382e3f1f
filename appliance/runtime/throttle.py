"""Counting failed guesses."""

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
