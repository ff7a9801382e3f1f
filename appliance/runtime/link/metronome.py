"""The beat of heartbeats. Peers share a few fixed moments in it, so that none needs a timer of its own."""

import random
import threading
import time
from typing import Protocol

PHASES = 25


class Listener(Protocol):
    is_open: bool

    def beat(self) -> None:
        """It must never wait."""


class Metronome:
    def __init__(self, every_s: float) -> None:
        self._every_s = every_s
        self._listeners: dict[float, list[Listener]] = {}  # by phase

    def add(self, listener: Listener) -> None:
        """For as long as it is open."""
        phase = random.randrange(PHASES) / PHASES  # noqa: S311
        listeners = self._listeners.setdefault(phase, [])
        listeners.append(listener)
        if len(listeners) == 1:
            threading.Thread(target=self._keep_time, args=(phase, listeners), daemon=True).start()

    def _keep_time(self, phase: float, listeners: list[Listener]) -> None:
        """By the clock. Timed from the last beat, all that one pause held up would stay in step."""
        while listeners:
            time.sleep(self._every_s * (1 - (time.monotonic() / self._every_s - phase) % 1))
            listeners[:] = [each for each in listeners if each.is_open]
            for each in listeners:
                each.beat()
