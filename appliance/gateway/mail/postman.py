"""Emptying the mail queue. A letter may go twice, if we die just after sending it, but never not at all."""

import logging
import time
from collections.abc import Callable
from typing import Literal

from appliance.gateway.mail import queue
from appliance.gateway.mail.queue import Letter
from appliance.runtime import clock, smtp
from appliance.runtime.smtp import MailError, MailSettings
from appliance.runtime.store import Store

log = logging.getLogger(__name__)
Outcome = Literal["sent", "retrying", "failed", "no-address"]
FIRST_RETRY_S = 2
LONGEST_RETRY_S = 30


class Postman:
    def __init__(
        self, store: Store, settings: MailSettings | None, report: Callable[[Letter, Outcome], None]
    ) -> None:
        self._store = store
        self._settings = settings
        self._report = report
        self._retries: dict[str, tuple[float, float]] = {}  # when, and after what pause

    def make_round(self) -> None:
        while letter := self._next():
            outcome = self._try(letter)
            self._report(letter, outcome)
            if outcome == "retrying":
                pause = min(2 * self._retries.get(letter.id, (0, FIRST_RETRY_S / 2))[1], LONGEST_RETRY_S)
                self._retries[letter.id] = (time.monotonic() + pause, pause)
            else:
                self._done(letter.id)

    def _next(self) -> Letter | None:
        resting = [letter_id for letter_id, (due, _) in self._retries.items() if due > time.monotonic()]
        with self._store.reading() as db:
            return queue.first(db, resting)

    def _done(self, letter_id: str) -> None:
        # Should the store fail, the letter rests rather than going out again at every round.
        self._retries[letter_id] = (time.monotonic() + LONGEST_RETRY_S, LONGEST_RETRY_S)
        self._store.write(lambda db: queue.remove(db, letter_id))
        del self._retries[letter_id]

    def _try(self, letter: Letter) -> Outcome:
        if letter.to is None:
            return "no-address"
        if self._settings is None or clock.now() > letter.useless_after:
            log.error(
                "gave up on the mail %s: %s", letter.id, "too late" if self._settings else "no [mail] is set"
            )
            return "failed"
        try:
            smtp.send(
                self._settings, to=letter.to, subject=letter.subject, body=letter.body, message_id=letter.id
            )
        except MailError as error:
            log.warning("could not send the mail %s: %s", letter.id, error)
            return "failed" if error.permanent else "retrying"
        return "sent"
