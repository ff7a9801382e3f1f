"""Checking a personal URL."""

import logging
import time
from collections.abc import Callable

from appliance.gateway.register import passes
from appliance.gateway.register.passes import Pass
from appliance.gateway.register.usage import Usage
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import Store
from appliance.runtime.throttle import Throttle

log = logging.getLogger(__name__)
GUESSES = 10
WINDOW_S = 60
PENALTY_S = 0.25


class Gate:
    def __init__(self, store: Store, refused: Callable[[str], None] = lambda _: None) -> None:
        self._refused = refused
        self.usage = Usage(store)
        self._store = store
        self._guesses = Throttle(GUESSES, WINDOW_S)

    def admit(self, token: object, address: str) -> Pass:
        # The token is tried before the throttle: thousands of phones share one carrier address, and a
        # guesser among them must not lock the others out.
        if isinstance(token, str) and (found := self.find(token)):
            self.usage.note(found)
            return found
        self._refused("callers")
        if self._guesses.exhausted(address):
            time.sleep(PENALTY_S)
            raise RefusedError("throttled", "too many wrong URLs from this address")
        self._guesses.fail(address)
        if self._guesses.exhausted(address):
            log.warning("throttling an address after %d wrong personal URLs", GUESSES)  # it may be a caller's
        raise RefusedError("unauthorised", "this personal URL is not valid")

    def find(self, token: str, *, admitted: bool = False) -> Pass | None:
        with self._store.reading() as db:
            return passes.find(db, token, admitted=admitted)
