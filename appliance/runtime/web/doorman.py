"""Checking passwords at a login page, and slowing whoever guesses."""

import logging
from collections.abc import Callable
from typing import Generic, TypeVar

from flask import request
from peewee import Database

from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.store import Storage
from appliance.runtime.throttle import Throttle

log = logging.getLogger(__name__)
Person = TypeVar("Person")
WINDOW_S = 60


class ThrottledError(Exception):
    pass


class Doorman(Generic[Person]):
    def __init__(
        self,
        store: Storage,
        find: Callable[[Database, str], Person | None],
        authenticate: Callable[[Storage, str, str], Person | None],
        actor: Callable[[str], Actor] = Actor,
    ) -> None:
        self._store = store
        self._find = find
        self._authenticate = authenticate
        self._actor = actor
        # By address, so that nobody can lock a colleague out from another machine.
        self._by_account = Throttle(5, WINDOW_S)
        self._by_address = Throttle(30, WINDOW_S)

    def check(self, user: str, password: str) -> Person | None:
        address = request.remote_addr or ""
        attempt = f"{address} {user}"
        if self._by_account.exhausted(attempt) or self._by_address.exhausted(address):
            raise ThrottledError
        # Counted before the slow check, or guesses sent together would all get past.
        self._by_account.fail(attempt)
        if person := self._authenticate(self._store, user, password):
            self._by_account.forgive(attempt)
            return person
        self._by_address.fail(address)
        log.warning("a login from %s failed", address)

        def record(db: Database) -> None:
            # An ID that is nobody's may be a password typed in the wrong box.
            actor = self._actor(user if self._find(db, user) else audit.UNKNOWN)
            audit.security(db, actor, "login.failed", address)

        self._store.write(record)
        return None
