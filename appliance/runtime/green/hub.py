"""eventlet's event loop, with an order of work: whoever was woken goes next, and errands wait for a lull."""

import heapq
import itertools
import sys
from collections import deque
from collections.abc import Callable
from time import monotonic

from eventlet.hubs import epolls

LONG_TURN_S = 0.001
ERRANDS_S = 0.0002  # then the sockets are asked again
is_available = epolls.is_available  # eventlet asks this of a hub's module


class Hub(epolls.Hub):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.woken: deque[Callable[[], object]] = deque()
        self.is_busy = False  # its last turn was long
        self._errands: list[tuple[float, int, Callable[[], object]]] = []  # a heap, by deadline
        self._numbers = itertools.count()
        self._polled_at = monotonic()
        self._is_lull = False

    def add_errand(self, errand: Callable[[], object], within_s: float) -> None:
        heapq.heappush(self._errands, (monotonic() + within_s, next(self._numbers), errand))

    def do_poll(self, seconds: float) -> list[tuple[int, int]]:
        self.is_busy = monotonic() - self._polled_at > LONG_TURN_S
        ready: list[tuple[int, int]] = self.poll.poll(seconds)
        self._polled_at, self._is_lull = monotonic(), not ready
        return ready

    def wait(self, seconds: float) -> None:
        errands = self._errands
        super().wait(0 if self.woken or errands else seconds)
        lull_ends = monotonic() + ERRANDS_S if self._is_lull else 0
        self._run_woken()
        began = monotonic()
        while errands and (errands[0][0] <= began or monotonic() < lull_ends):
            self.woken.append(heapq.heappop(errands)[2])
            self._run_woken()

    def _run_woken(self) -> None:
        while self.woken:
            try:
                self.woken.popleft()()
            except self.SYSTEM_EXCEPTIONS:
                raise
            except BaseException:  # noqa: BLE001 - a thread has died of it, and the loop must not
                self.squelch_generic_exception(sys.exc_info())
