"""Each server is asked all the time what it is, so that no call has to find out that it has gone."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import psycopg2
from peewee import PeeweeException

from appliance.runtime.postgres.address import Address
from appliance.runtime.postgres.sessions import FAILURES, Session, cause

log = logging.getLogger(__name__)
ASK_S = 0.15
CONNECT_S = 5
READERS = 8
_WHAT_ARE_YOU = """
    SELECT NOT pg_is_in_recovery(),
        CASE WHEN pg_is_in_recovery() THEN '' ELSE left(pg_walfile_name(pg_current_wal_lsn()), 8) END,
        COALESCE(pg_last_wal_replay_lsn() - '0/0', 0)
"""


class Role(NamedTuple):
    """The greatest is the best to read: a leader, the later of two, or else the standby that has most."""

    leads: bool
    timeline: str
    replayed: int


class Server:
    def __init__(self, address: Address, patience_s: float) -> None:
        self.address = address
        self.role: Role | None = None
        self.trouble = "not asked yet"
        self.has_tls = False
        self.was_asked = threading.Event()
        self._patience_s = patience_s
        self._closed = threading.Event()
        self._idle: list[Session] = []
        self._turns = threading.Semaphore(READERS)
        threading.Thread(target=self._keep_asking, daemon=True).start()

    def session(self, **settings: object) -> Session:
        return Session(self.address, lambda: self.role is None, **settings)

    @contextmanager
    def reader(self) -> Iterator[Session]:
        """One that is in a transaction of its own. A connection that has died since its last is replaced."""
        with self._turns:
            session = self._idle.pop() if self._idle else self.session()
            try:
                self._begin(session)
                try:
                    yield session
                finally:
                    _end(session)
            finally:
                self._idle.append(session)

    def close(self) -> None:
        self._closed.set()
        for session in self._idle:
            session.drop()

    def _begin(self, session: Session) -> None:
        was_open = not session.is_closed()
        try:
            session.execute_sql("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        except FAILURES:
            session.drop()
            if not (was_open and self.role):
                raise
            self._begin(session)

    def _keep_asking(self) -> None:
        session = Session(self.address, self._closed.is_set)
        while not self._closed.is_set():
            try:
                self._note(self._ask(session), "")
            except (PeeweeException, psycopg2.Error) as error:
                session.drop()
                self._note(None, cause(error))
            self._closed.wait(ASK_S if self.role else 3 * ASK_S)
        session.drop()

    def _ask(self, session: Session) -> Role:
        self.has_tls = session.dial(max(CONNECT_S, self._patience_s)).info.ssl_in_use
        with session.within(self._patience_s):
            return Role(*session.execute_sql(_WHAT_ARE_YOU).fetchone())

    def _note(self, role: Role | None, trouble: str) -> None:
        before, self.role, self.trouble = self.role, role, trouble
        if (
            self.was_asked.is_set()
            and not self._closed.is_set()
            and (before and before[0]) != (role and role[0])
        ):
            state = f"is lost: {trouble}" if role is None else "leads" if role.leads else "is a standby"
            log.warning("the database server %s %s", self.address, state)
        self.was_asked.set()


def _end(session: Session) -> None:
    """What was read holds good even if this fails."""
    try:
        session.execute_sql("ROLLBACK")
    except FAILURES:
        session.drop()
