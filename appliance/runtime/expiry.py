"""Erasing what has expired, a little at a time, so that a call is never behind more than one small write."""

import bisect
import logging
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial

from peewee import Database
from pydantic import BaseModel

from appliance.runtime import clock, journal, serving, trusted_time
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor, Log
from appliance.runtime.backups.errands import WHOLE_FILE_S, errand
from appliance.runtime.backups.shelf import Shelf
from appliance.runtime.store import Store
from appliance.runtime.trusted_time import TrustedTime

log = logging.getLogger(__name__)
CALL_EXPIRED, BACKUP_EXPIRED = "calls.expired", "backups.expired"
FIRST_S = 15
ROUND_S = 3600
RETRY_S = 5 * 60
REBUILD_S = 24 * 3600  # for what other features erase
SCRUB_S = 60
PAUSE_S = 0.005
_CHECK_S = 2
_ASKED = "expiry/asked"

Step = Callable[[Database], int]
"""Erases a little, and says how much."""


class Tally(BaseModel):
    calls: int = 0
    access_log: int = 0
    security_log: int = 0
    backups: int = 0


def drain(store: Store, step: Step) -> int:
    total = 0
    while erased := store.write(step):
        total += erased
        time.sleep(PAUSE_S)
    return total


def prune_log(store: Store, which: Log, before: datetime) -> int:
    return drain(store, partial(audit.prune, log=which, before=before))


def count_expired(db: Database, which: Log, before: datetime) -> int:
    """By halving, since a log is long and has no index of times."""
    first, last = audit.after(db, which, 0, 1), audit.last(db, which)
    numbers = range(first[0].seq, last.seq + 1) if last else range(0)
    return bisect.bisect_left(numbers, before, key=lambda seq: audit.after(db, which, seq - 1, 1)[0].time)


def thin_backups(store: Store, shelf: Shelf, now: datetime, before: datetime) -> int:
    if names := [backup.path.name for backup in errand(lambda: shelf.expire(now, before), WHOLE_FILE_S)]:
        store.write(lambda db: audit.security(db, Actor(audit.SYSTEM), BACKUP_EXPIRED, *names))
    return len(names)


def note_expired(db: Database, count: int) -> None:
    """With no ids: a call's id names its caller, and the entry would outlast the call by a year."""
    audit.security(db, Actor(audit.SYSTEM), CALL_EXPIRED, str(count))


def ask_for_round(db: Database) -> None:
    """Of the server, from any process. Whoever asks vouches for the clock."""
    trusted_time.vouch(db, clock.now())
    journal.count(db, _ASKED)


class Rounds:
    def __init__(self, store: Store, expire: Callable[[datetime], Tally]) -> None:
        self._store = store
        self._expire = expire
        self._due = time.monotonic() + FIRST_S
        self._rebuild_due = time.monotonic() + FIRST_S + ROUND_S
        self._asked = self._times_asked()
        self._time = TrustedTime()

    def tasks(self, every: serving.Every = serving.every) -> list[serving.Task]:
        return [every(_CHECK_S, self.make_round), every(SCRUB_S, self.scrub)]

    def make_round(self) -> None:
        asked = self._times_asked()
        if time.monotonic() < self._due and asked == self._asked:
            return
        self._asked, self._due = asked, time.monotonic() + RETRY_S
        tally = self._expire(self._store.write(self._time.advance))
        self._due = time.monotonic() + ROUND_S
        if tally.calls or time.monotonic() > self._rebuild_due:
            self._rebuild_due = time.monotonic() + REBUILD_S
            self._store.rebuild()
        self.scrub()
        if tally != Tally():
            log.info("erased what had expired: %s", tally)

    def scrub(self) -> None:
        """After any write at all: that covers every erasure, by any process, whose own scrub failed."""
        if not self._store.is_scrubbed():
            self._store.scrub()

    def _times_asked(self) -> int:
        with self._store.reading() as db:
            return journal.counted(db, _ASKED)
