"""How long conditions have lasted, for a task that looks at them round after round."""

import time
from collections.abc import Callable, Hashable

# A longer gap means that this process was stalled, and could not have seen the condition end.
LONGEST_ROUND_S = 2.0


class Stopwatches:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._looked_at = clock()
        self._before: dict[Hashable, float] = {}
        self._now: dict[Hashable, float] = {}

    def next_round(self) -> None:
        """A watch that was not read in the last round is put away."""
        now = self._clock()
        passed = min(now - self._looked_at, LONGEST_ROUND_S)
        self._before = {key: seconds + passed for key, seconds in self._now.items()}
        self._now, self._looked_at = {}, now

    def read(self, *key: Hashable) -> float:
        """Seconds since the first of the unbroken run of rounds in which this key was read."""
        return self._now.setdefault(key, self._before.get(key, 0.0))
