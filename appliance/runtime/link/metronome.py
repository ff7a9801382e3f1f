"""The beat of heartbeats. Peers share a few fixed moments in it, so that none needs a timer of its own."""

import random
import threading
import time

from appliance.runtime.link.pager import Pager

PHASES = 25


class Metronome:
    def __init__(self, every_s: float) -> None:
        self._every_s = every_s
        self._pagers: dict[float, list[Pager]] = {}  # by phase

    def add(self, pager: Pager) -> None:
        """For as long as it is open."""
        phase = random.randrange(PHASES) / PHASES  # noqa: S311
        pagers = self._pagers.setdefault(phase, [])
        pagers.append(pager)
        if len(pagers) == 1:
            threading.Thread(target=self._keep_time, args=(phase, pagers), daemon=True).start()

    def _keep_time(self, phase: float, pagers: list[Pager]) -> None:
        """By the clock. Timed from the last beat, all that one pause held up would stay in step."""
        while pagers:
            time.sleep(self._every_s * (1 - (time.monotonic() / self._every_s - phase) % 1))
            pagers[:] = [each for each in pagers if each.is_open]
            for each in pagers:
                each.beat()
