"""Answering each `follow` with one page: as soon as there is news, and otherwise as a heartbeat."""

import time
from collections.abc import Callable

from appliance.runtime import green
from appliance.runtime.errors import RefusedError
from appliance.runtime.journal import Cursor
from appliance.runtime.link import protocol
from appliance.runtime.link.protocol import Page
from appliance.runtime.link.switchboard import Follower, Switchboard

LONGEST_GAP = 1.7  # in heartbeats. A desk calls its link late at 1.75, and every peer bears three.


class Pager:
    def __init__(
        self, follower: Follower, board: Switchboard, heartbeat_s: float, patience_s: float = 0
    ) -> None:
        """For `patience_s`, even news gives way to other work."""
        self.is_open = True
        self._follower = follower
        self._board = board
        self._heartbeat_s = heartbeat_s
        self._patience_s = patience_s
        self._is_asked = False
        self._asked: Cursor | None = None
        self._sent: Cursor | None = None  # the end of the last page
        self._sent_at = time.monotonic()
        self._has_news = True
        self._awaits_lull = self._is_due = False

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

    def beat(self) -> None:
        """A heartbeat waits for a lull, so a process that is overworked sends fewer."""
        quiet_s = time.monotonic() - self._sent_at
        if quiet_s >= self._heartbeat_s / 2 and not self._awaits_lull:
            self._awaits_lull = True
            green.at_leisure(self._fall_due, LONGEST_GAP * self._heartbeat_s - quiet_s)

    def run(
        self, read: Callable[[Cursor | None], Page], send: Callable[[Page], None], recheck: Callable[[], None]
    ) -> None:
        """Until it is closed, or one of these raises."""
        news = self._follower.news
        while self.is_open:
            news.wait()
            if self._patience_s and not self._is_due:
                green.give_way(self._patience_s)
            news.clear()
            was_due, self._is_due = self._is_due, False
            if not self.is_open:
                return
            if self._is_asked:
                self._is_asked = False
                page = read(self._asked)
                self._sent, self._sent_at, self._has_news = page.cursor, time.monotonic(), page.more
                send(page)
            else:
                self._has_news = True
                if was_due:
                    recheck()  # a peer that stops asking still hears signals

    def close(self) -> None:
        self.is_open = False
        self._follower.news.set()

    def _fall_due(self) -> None:
        self._awaits_lull, self._is_due = False, True
        self._follower.news.set()
