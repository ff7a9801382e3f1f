"""Which node does the background work. The database decides, by a lease in one row.

No clocks are compared. The holder counts a beat each second, and stops work if it has not managed to for
`HELD_S`. Another takes over once it has watched the count stand still for longer than that.
"""

import logging
import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress

from peewee import Database

from appliance.runtime import journal, serving
from appliance.runtime.journal import START, Cursor
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
BEAT_S = 1
HELD_S = 4
VACANT_S = 5
_ROW = "duty"


class Duty:
    def __init__(
        self, store: Store, node: str | None = None, is_outnumbered: Callable[[], bool] = lambda: False
    ) -> None:
        """With no name, this is the only node there can be.

        One that `is_outnumbered` by nodes that it cannot hear sees little of the fleet. It leaves the duty to
        them, and takes it only when they have shown, by not taking it, that they are gone.
        """
        self._is_outnumbered = is_outnumbered
        self._is_the_last = False
        self.is_ours = node is None  # as far as we know, though the lease may have lapsed
        self._store = store
        self._run = node and f"{node}/{secrets.token_hex(4)}"
        self._held_until = -math.inf if node else math.inf
        self._seen, self._seen_since = START, time.monotonic()
        self._has_resigned = False
        self._takeovers: list[Callable[[], object]] = []

    def is_held(self) -> bool:
        return time.monotonic() < self._held_until

    def on_takeover(self, catch_up: Callable[[], object]) -> None:
        """For reading what the last holder left. It comes before any round."""
        self._takeovers.append(catch_up)

    def every(self, seconds: float, work: Callable[[], object]) -> serving.Task:
        """As `serving.every`, on one node at a time. A round that outlasts the lease cannot write."""

        def if_held() -> None:
            if self.is_held():
                with self._store.fenced(self.is_held):
                    work()

        return serving.every(seconds, if_held)

    def tasks(self) -> list[serving.Task]:
        return [serving.every(BEAT_S, self.make_round)] if self._run else []

    def make_round(self) -> None:
        began = time.monotonic()
        with self._store.reading() as db:
            seen = journal.bookmark(db, _ROW)
        if seen != self._seen:
            self._seen, self._seen_since = seen, time.monotonic()
        is_vacant = seen == START or began - self._seen_since >= VACANT_S
        if seen.event != self._run:
            self.is_ours, self._held_until = False, -math.inf
        is_abandoned = began - self._seen_since >= 2 * VACANT_S
        self._is_the_last = self._is_outnumbered() and (self._is_the_last or is_abandoned)
        if self._is_outnumbered() and not self._is_the_last:
            return
        if self._has_resigned or not (seen.event == self._run or is_vacant):
            return
        beat = Cursor(seq=seen.seq + 1, event=str(self._run))
        if self._store.write(lambda db: _swap(db, seen, beat)) and not self._has_resigned:
            if not self.is_ours:
                for catch_up in self._takeovers:
                    catch_up()
                log.info("this node is now on duty")
            self.is_ours, self._held_until = True, began + HELD_S

    def resign(self) -> None:
        """The others need not wait to find out."""
        self._has_resigned, self._held_until = True, -math.inf

        def vacate(db: Database) -> None:
            if journal.bookmark(db, _ROW).event == self._run:
                journal.move_bookmark(db, _ROW, START)

        with suppress(StoreError):
            self._store.write(vacate)


def _swap(db: Database, expected: Cursor, new: Cursor) -> bool:
    if journal.bookmark(db, _ROW) != expected:
        return False
    journal.move_bookmark(db, _ROW, new)
    return True
