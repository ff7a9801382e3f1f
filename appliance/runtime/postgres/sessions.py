"""A connection that can be given up on.

A server that has lost its power sends nothing, and libpq would wait for many minutes. So every wait goes
through `_wait`, which asks the session now and then whether to go on. Giving up closes the socket and cancels
nothing: a cancelled commit reports success without its standby.
"""

import select
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg2
from peewee import InterfaceError, OperationalError, PostgresqlDatabase
from psycopg2 import extensions

from appliance.runtime.postgres.address import Address

FAILURES = (OperationalError, InterfaceError, psycopg2.OperationalError, psycopg2.InterfaceError)
GLANCE_S = 0.05
_EVENTS = {extensions.POLL_READ: True, extensions.POLL_WRITE: False}
_connecting = threading.local()


class Session(PostgresqlDatabase):
    def __init__(self, address: Address, is_lost: Callable[[], bool], **settings: object) -> None:
        """`settings` are the server's, for this session."""
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        parameters: dict[str, Any] = {
            "application_name": "hinomi",
            "gssencmode": "disable",
            **address.parameters,
        }
        parameters["options"] = f"{parameters.get('options', '')} {options}"
        super().__init__(parameters.pop("dbname"), thread_safe=False, client_encoding="UTF8", **parameters)
        self._is_lost = is_lost
        self._patience_s: float | None = None

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Meanwhile no one answer is awaited for longer."""
        self._patience_s = seconds
        try:
            yield
        finally:
            self._patience_s = None

    def execute_sql(self, sql: str, params: Sequence[object] | None = None) -> Any:  # noqa: ANN401
        # PostgreSQL's text cannot hold a NUL. Users' words are in JSON, which escapes it, so this is a key.
        values = [each.replace("\0", "\ufffd") if isinstance(each, str) else each for each in params or ()]
        return super().execute_sql(sql, values)  # type: ignore[no-untyped-call]

    def drop(self) -> None:
        """Whatever was not committed is rolled back. The next query connects afresh."""
        while self.in_transaction():
            self.pop_transaction()  # type: ignore[no-untyped-call]
        self.close()

    def dial(self, patience_s: float) -> extensions.connection:
        """Unless it is connected."""
        with self.within(patience_s):
            connection: extensions.connection = self.connection()  # type: ignore[no-untyped-call]
        return connection

    def is_broken(self) -> bool:
        return self.is_closed() or bool(self.dial(0).closed)

    def check_waiting(self, waited_s: float) -> None:
        if self._is_lost():
            raise psycopg2.OperationalError("the server has stopped answering")
        if self._patience_s is not None and waited_s >= self._patience_s:
            raise psycopg2.OperationalError(f"no answer in {self._patience_s:g} s")

    def _connect(self) -> Any:  # noqa: ANN401
        extensions.set_wait_callback(_wait)
        _connecting.session = self
        try:
            connection = psycopg2.connect(
                dbname=self.database, connection_factory=_Connection, **self.connect_params
            )
        finally:
            del _connecting.session
        connection.autocommit = True
        return connection


class _Connection(extensions.connection):
    def __init__(self, *arguments: Any) -> None:  # noqa: ANN401
        super().__init__(*arguments)
        self.session: Session = _connecting.session


def _wait(connection: extensions.connection) -> None:
    """Time is counted in glances, so that a pause of this process is not held against the server."""
    session, waited_s = getattr(connection, "session", None) or getattr(_connecting, "session", None), 0.0
    while (state := connection.poll()) != extensions.POLL_OK:
        own = [connection.fileno()]
        readers, writers = (own, []) if _EVENTS[state] else ([], own)
        while not any(select.select(readers, writers, [], GLANCE_S)):
            waited_s += GLANCE_S
            if session:
                session.check_waiting(waited_s)


def cause(error: BaseException) -> str:
    """Only the first line. Those after it quote the row or the query."""
    return (str(error).strip().splitlines() or [type(error).__name__])[0]
