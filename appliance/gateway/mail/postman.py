"""Emptying the mail queue. A letter may go twice, if we die just after sending it, but never not at all.

Call-backs have a connection of their own, so that they never wait behind a slow letter. The other connection
is closed while one is due, since the server may allow no more than one.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from peewee import Database

from appliance.gateway.mail import queue
from appliance.gateway.mail.courier import Courier, pause
from appliance.gateway.mail.queue import Letter, Priority, Queued
from appliance.runtime import clock, serving
from appliance.runtime.smtp import MailSettings
from appliance.runtime.store import Store

log = logging.getLogger(__name__)
Outcome = Literal["sent", "retrying", "failed", "no-address"]
Report = Callable[[Letter, Outcome], None]
ROUND_S = 0.5
UNRECORDED_REST_S = 30
AT_ONCE = 50


@dataclass(frozen=True)
class Beat:
    kinds: tuple[Priority, ...]
    longest_retry_s: float  # of a letter that is put off
    longest_rest_s: float  # while the server is down


CALLBACKS = Beat((Priority.CALLBACK,), longest_retry_s=30, longest_rest_s=2)
OTHERS = Beat((Priority.OPERATIONS, Priority.NOTICE), longest_retry_s=300, longest_rest_s=30)


class Postman:
    def __init__(
        self,
        store: Store,
        settings: MailSettings | None,
        report: Report,
        every: serving.Every = serving.every,
    ) -> None:
        for path in settings.unreadable_files() if settings else ():
            log.error("no mail can be sent until %s can be read", path)  # calls go on all the same
        self._callbacks = Round(store, settings, report, CALLBACKS)
        others = every(ROUND_S, Round(store, settings, report, OTHERS).make)
        self._others = threading.Thread(target=others, daemon=True)

    def make_round(self) -> None:
        if self._others.ident is None:
            self._others.start()
        self._callbacks.make()


class Round:
    def __init__(self, store: Store, settings: MailSettings | None, report: Report, beat: Beat) -> None:
        self._store = store
        self._courier = Courier(store, settings, beat.longest_rest_s) if settings else None
        self._report = report
        self._beat = beat
        self._unrecorded: dict[str, float] = {}  # until when each is left alone

    def make(self) -> None:
        self._drop_the_useless()
        try:
            while not (self._courier and self._courier.is_resting) and (due := self._due(1)):
                self._try(due[0])
        finally:
            if self._courier:
                self._courier.hang_up()

    def _drop_the_useless(self) -> None:
        """Whether or not the server is up, since a letter holds an address and often a secret."""
        with self._store.reading() as db:
            useless = queue.useless(db, self._beat.kinds, clock.now(), AT_ONCE)
        for letter in useless:
            if self._unrecorded.get(letter.id, 0) < time.monotonic():
                self._give_up(letter, "too late")

    def _due(self, limit: int) -> list[Queued]:
        now = clock.now()
        self._unrecorded = {key: until for key, until in self._unrecorded.items() if until > time.monotonic()}
        with self._store.reading() as db:
            if self._beat is not CALLBACKS and queue.has_callback_due(db, now):
                return []
            return queue.due(db, self._beat.kinds, now, self._unrecorded, limit)

    def _try(self, queued: Queued) -> None:
        letter = queued.letter
        if letter.to is None:
            return self._finish(letter, "no-address")
        if self._courier is None or clock.now() > letter.useless_after:
            return self._give_up(letter, "too late" if self._courier else "no [mail] is set")
        result, error = self._courier.carry(
            to=letter.to, subject=letter.subject, body=letter.body, message_id=letter.id
        )
        if error is None:
            return self._finish(letter, "sent")
        # A wrong password can be mended while a notice waits. A dispatcher must be told now.
        if result == "refused" or (error.permanent and self._beat is CALLBACKS):
            return self._give_up(letter, str(error))
        if result == "deferred":
            log.warning("could not send the mail %s: %s", letter.id, error)
            self._report(letter, "retrying")
            until = clock.now() + pause(queued.deferrals, self._beat.longest_retry_s)
            return self._record(letter, lambda db: queue.defer(db, letter.id, until))
        for held_up in self._due(AT_ONCE):
            self._report(held_up.letter, "retrying")
        return self._record(letter, lambda db: queue.press(db, letter.id))

    def _give_up(self, letter: Letter, why: str) -> None:
        log.error("gave up on the mail %s: %s", letter.id, why)
        self._finish(letter, "failed")

    def _finish(self, letter: Letter, outcome: Outcome) -> None:
        self._report(letter, outcome)
        self._record(letter, lambda db: queue.remove(db, letter.id))

    def _record(self, letter: Letter, change: Callable[[Database], None]) -> None:
        # Should the store fail, the letter rests rather than going out again at every round.
        self._unrecorded[letter.id] = time.monotonic() + UNRECORDED_REST_S
        self._store.write(change)
        del self._unrecorded[letter.id]
