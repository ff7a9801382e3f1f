"""Proving that a process's store and ports work, by using them."""

import http.client
import ssl
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import partial

from appliance.runtime import journal, serving
from appliance.runtime.config import WebPort
from appliance.runtime.store import Storage, StoreError

PATIENCE_S = 4
EVERY_S, RESTING_S = 1.0, 60.0
UNANSWERED = (OSError, http.client.HTTPException)


class Proofs:
    """Each has a task of its own, so that one that hangs fails alone, and keeps nobody waiting."""

    def __init__(self, store: Storage, pages: Mapping[str, tuple[WebPort, str]]) -> None:
        """`pages` gives a port and a path under each name."""
        self.are_urgent = True  # otherwise one that has passed rests, to spare the disk
        self._proofs: dict[str, Callable[[], bool]] = {"store": partial(_takes_writes, store)}
        self._proofs |= {name: partial(_serves, *page) for name, page in pages.items()}
        self._passed_at: dict[str, float] = {}
        self._trying_since: dict[str, float] = {}

    def tasks(self) -> list[serving.Task]:
        return [serving.every(EVERY_S, partial(self.prove, name)) for name in self._proofs]

    def results(self) -> dict[str, bool]:
        now = time.monotonic()
        return {
            name: name in self._passed_at and now - self._trying_since.get(name, now) < PATIENCE_S
            for name in self._proofs
        }

    def prove(self, name: str) -> None:
        now, passed = time.monotonic(), False
        if name in self._passed_at and not self.are_urgent and now - self._passed_at[name] < RESTING_S:
            return
        self._trying_since[name] = now
        try:
            passed = self._proofs[name]()
        finally:
            del self._trying_since[name]
            self._passed_at.pop(name, None)
            if passed:
                self._passed_at[name] = now


def ask_own_port(port: WebPort, path: str, headers: Mapping[str, str]) -> tuple[int, bytes]:
    """The status and the body. Raises one of `UNANSWERED`."""
    host, number = port.listen.from_here()
    # It is our own port, and its certificate is for the name that browsers use.
    tls = ssl._create_unverified_context() if port.certificate else None  # noqa: S323
    connection = (
        http.client.HTTPSConnection(host, number, timeout=PATIENCE_S, context=tls)
        if tls
        else http.client.HTTPConnection(host, number, timeout=PATIENCE_S)
    )
    with closing(connection):
        connection.request("GET", path, headers=dict(headers))
        answer = connection.getresponse()
        return answer.status, answer.read()


def _serves(port: WebPort, path: str) -> bool:
    with suppress(*UNANSWERED):
        status, _ = ask_own_port(port, path, {})
        return status < 400
    return False


def _takes_writes(store: Storage) -> bool:
    with suppress(StoreError):
        return store.write(lambda db: journal.count(db, "proof")) > 0
    return False
