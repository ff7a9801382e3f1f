"""Slowing a peer that sends too much. Its socket is simply not read meanwhile, so nothing is lost."""

import time
from collections.abc import Callable
from typing import Any

from appliance.runtime.throttle import Pace

BYTES_A_MESSAGE = 4096  # a longer one counts for more
STRANGER_RATE, STRANGER_BURST_S = 1, 3


class Bouncer:
    def __init__(self, server: Any, rate: float, feed_of: Callable[[str], str | None]) -> None:  # noqa: ANN401
        """It stands beneath Socket.IO, before any parsing. `feed_of` knows those that were admitted."""
        self._peers = Pace(rate)
        self._strangers = Pace(STRANGER_RATE, STRANGER_BURST_S)
        take = server.eio.handlers["message"]

        def take_in_turn(connection: str, message: str | bytes) -> None:
            feed = feed_of(server.manager.sid_from_eio_sid(connection, "/"))
            pace = self._peers if feed else self._strangers
            _wait(pace.spend(feed or connection, 1 + len(message) // BYTES_A_MESSAGE))
            take(connection, message)

        server.eio.handlers["message"] = take_in_turn

    def charge(self, feed: str, cost: int) -> None:
        _wait(self._peers.spend(feed, cost))


def _wait(seconds: float) -> None:
    if seconds:
        time.sleep(seconds)
