"""Who is following which feed in this process."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from appliance.runtime.link.protocol import Signal


@dataclass(eq=False)
class Follower:
    feed: str
    signal: Callable[[Signal], None]
    news: threading.Event = field(default_factory=threading.Event)
    alive_until: float = 0


class Switchboard:
    def __init__(self) -> None:
        self._followers: dict[str, set[Follower]] = {}

    def join(self, follower: Follower) -> None:
        self._followers.setdefault(follower.feed, set()).add(follower)

    def leave(self, follower: Follower) -> None:
        others = self._followers.get(follower.feed, set())
        others.discard(follower)
        if not others:
            self._followers.pop(follower.feed, None)

    def is_followed(self, feed: str) -> bool:
        """By a peer that is still asking for pages, which an open socket alone does not prove."""
        return any(time.monotonic() < follower.alive_until for follower in self._followers.get(feed, ()))

    def wake(self, feed: str) -> None:
        """Only a short cut: a follower that is not woken finds the news at its next heartbeat."""
        for follower in self._followers.get(feed, ()):
            follower.news.set()

    def signal(self, feed: str, signal: Signal) -> None:
        for follower in list(self._followers.get(feed, ())):
            follower.signal(signal)
