"""The time by which a report's age is judged."""

import time
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime

from appliance.runtime import clock

SAMPLES = 30


class Timing:
    def __init__(self, is_verified: Callable[[], bool]) -> None:
        self._is_verified = is_verified
        self._origins: deque[float] = deque(
            maxlen=SAMPLES
        )  # the gateway's time when ours, monotonic, was zero

    def hear(self, theirs: datetime) -> None:
        self._origins.append(theirs.timestamp() - time.monotonic())

    def now(self) -> datetime | None:
        """Ours if it is verified, or else the gateway's. None until that is known."""
        if self._is_verified():
            return clock.now()
        if not self._origins:
            return None
        # The least delayed, or a warning that lay unread in a socket would bring its own old time with it.
        return datetime.fromtimestamp(max(self._origins) + time.monotonic(), UTC)
