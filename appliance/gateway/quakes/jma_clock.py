"""The gateway's clock, checked against JMA's hourly link test."""

import time
from datetime import datetime, timedelta

from appliance.runtime import clock

DOUBT = timedelta(seconds=10)
# A clock that was set to JST in place of UTC is within this. A telegram beyond it is stale by any clock.
FURTHEST = timedelta(days=1)


class JmaClock:
    def __init__(self) -> None:
        self.is_in_doubt = False
        self._test: tuple[datetime, float] | None = None  # when it was issued, and when it came

    def now(self) -> datetime:
        """In doubt, the earlier of the two, since a fast clock would make every real warning look old."""
        if self._test is None:
            return clock.now()
        issued, came = self._test
        return min(clock.now(), issued + timedelta(seconds=time.monotonic() - came))

    def hear_link_test(self, issued: datetime) -> None:
        off = abs(clock.now() - issued)
        self.is_in_doubt = off > DOUBT
        self._test = (issued, time.monotonic()) if DOUBT < off < FURTHEST else None

    def hear_warning(self, issued: datetime) -> None:
        """One that is on time shows that the link test was merely late."""
        if abs(clock.now() - issued) <= DOUBT:
            self.is_in_doubt, self._test = False, None
