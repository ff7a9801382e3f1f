"""Who is following which feed in this process."""

import itertools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from appliance.runtime import green
from appliance.runtime.link.protocol import Signal


@dataclass(eq=False)
class Follower:
    feed: str
    signal: Callable[[Signal], None]
    news: green.Flag = field(default_factory=green.flag)
    alive_until: float = 0
    reached: int = -1  # the number of the last entry that it is known to have taken in


class Switchboard:
    def __init__(self) -> None:
        self._followers: dict[str, set[Follower]] = {}
        self._progress = threading.Condition()
        self._awaiting = 0
        self._wakings = itertools.count()
        self._woken: dict[str, int] = {}

    def join(self, follower: Follower) -> None:
        self._followers.setdefault(follower.feed, set()).add(follower)
        self._woken[follower.feed] = next(self._wakings)

    def leave(self, follower: Follower) -> None:
        others = self._followers.get(follower.feed, set())
        others.discard(follower)
        if not others:
            self._followers.pop(follower.feed, None)
            self._woken.pop(follower.feed, None)

    def woken(self, feed: str) -> int:
        """A number that stays the same only for as long as the feed is followed and not woken."""
        return self._woken[feed] if feed in self._woken else next(self._wakings)

    def is_followed(self, feed: str) -> bool:
        """By a peer that is still asking for pages, which an open socket alone does not prove."""
        return any(time.monotonic() < follower.alive_until for follower in self._followers.get(feed, ()))

    def note_progress(self, follower: Follower, seq: int) -> None:
        if seq != follower.reached:
            follower.reached = seq
            if self._awaiting:
                with self._progress:
                    self._progress.notify_all()

    def reached(self, feed: str) -> int:
        """How far the foremost follower has come, or -1."""
        return max((follower.reached for follower in self._followers.get(feed, ())), default=-1)

    def await_follower(self, feed: str, seq: int, timeout_s: float) -> bool:
        """Whether some follower takes that entry in within the time."""
        self.wake(feed)
        with self._progress:
            self._awaiting += 1
            try:
                return self._progress.wait_for(lambda: self.reached(feed) >= seq, timeout_s)
            finally:
                self._awaiting -= 1

    def wake(self, feed: str) -> None:
        """Only a short cut: a follower that is not woken finds the news at its next heartbeat."""
        self.wake_here(feed)

    def wake_here(self, feed: str) -> None:
        for follower in self._followers.get(feed, ()):
            self._woken[feed] = next(self._wakings)
            follower.news.set()

    def signal(self, feed: str, signal: Signal) -> None:
        for follower in list(self._followers.get(feed, ())):
            follower.signal(signal)
