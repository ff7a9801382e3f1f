"""Answering each `follow` with one page: as soon as there is news, and otherwise as a heartbeat."""

import random
import time
from collections.abc import Callable

from appliance.runtime.errors import RefusedError
from appliance.runtime.journal import Cursor
from appliance.runtime.link import protocol
from appliance.runtime.link.protocol import Page
from appliance.runtime.link.switchboard import Follower, Switchboard

PHASES = 25  # of a heartbeat. Pages made one after another cost less than each alone.


class Pager:
    def __init__(self, follower: Follower, board: Switchboard, heartbeat_s: float) -> None:
        self.is_open = True
        self._follower = follower
        self._board = board
        self._heartbeat_s = heartbeat_s
        self._phase = random.randrange(PHASES) / PHASES  # noqa: S311
        self._is_asked = False
        self._asked: Cursor | None = None
        self._sent: Cursor | None = None  # the end of the last page
        self._has_news = True

    def follow(self, raw: object) -> None:
        """Raises `RefusedError`."""
        if self._is_asked:
            raise RefusedError("malformed", "wait for the page before asking again")
        if self._sent and raw == vars(self._sent):
            self._asked = self._sent
            self._board.note_progress(self._follower, self._sent.seq)
        else:
            self._asked = None if raw is None else protocol.parse(Cursor, raw)
        self._is_asked = True
        self._follower.alive_until = time.monotonic() + 3 * self._heartbeat_s
        if self._has_news or self._asked is None:
            self._follower.news.set()

    def run(
        self, read: Callable[[Cursor | None], Page], send: Callable[[Page], None], recheck: Callable[[], None]
    ) -> None:
        """Until it is closed, or one of these raises."""
        news = self._follower.news
        while self.is_open:
            is_woken = news.wait(self._until_next_beat())
            news.clear()
            if not self.is_open:
                return
            if self._is_asked:
                self._is_asked = False
                page = read(self._asked)
                self._sent, self._has_news = page.cursor, page.more
                send(page)
            elif is_woken:
                self._has_news = True
            else:
                recheck()  # a peer that stops asking still hears signals

    def close(self) -> None:
        self.is_open = False
        self._follower.news.set()

    def _until_next_beat(self) -> float:
        """Its own moment. Timed from the last page, all that one pause held up would stay in step."""
        return self._heartbeat_s * (1 - (time.monotonic() / self._heartbeat_s - self._phase) % 1)
