"""Writes go to the leader. Reads go there too or, while there is none, to the standby that has most.

One row is locked for every batch of writes. That gives all nodes together the single writer that SQLite gives
one, so the same code is right on both. It also makes every batch write something, and so wait for a standby:
a repeat is never acknowledged on the strength of a row that only the leader has.
"""

import threading
import time
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psycopg2
from peewee import Database, DatabaseError, InternalError, PeeweeException

from appliance.runtime.errors import InterruptedReadError, StoreError
from appliance.runtime.postgres import schema
from appliance.runtime.postgres.address import Address
from appliance.runtime.postgres.servers import CONNECT_S, Role, Server
from appliance.runtime.postgres.sessions import FAILURES, Session, cause

MEND_S = 0.25
STARTING_S = 1.0  # for the other servers to answer, once one has
_ERRORS = (PeeweeException, psycopg2.Error)


class Patience(NamedTuple):
    server_s: float  # for a server's sign of life
    write_s: float  # for the lock, and again for the commit
    stall_s: float  # of the server with us, while we hold the lock


PATIENT = Patience(10, 20, 20)
HASTY = Patience(0.6, 0.8, 3)  # for a node that has calls to ring, and other servers to turn to


class Postgres:
    def __init__(self, url: str, migrations: Mapping[str, Path], *, is_hasty: bool = False) -> None:
        addresses = Address.all_in(url)
        self.is_hasty = is_hasty and len(addresses) > 1
        self._patience = HASTY if self.is_hasty else PATIENT
        self.servers = [Server(each, self._patience.server_s) for each in addresses]
        self.trouble = ""  # why writes fail, until one works again
        self._writers = {server: self._writer(server) for server in self.servers}
        self._thread = threading.local()
        self._close = weakref.finalize(self, _close, self._writers)
        try:
            self._open(migrations)
        except BaseException:
            self.close()
            raise

    @property
    def leader(self) -> Server | None:
        return next((each for each in self._ranked() if each.role and each.role.leads), None)

    def unconfirmed_tls(self) -> list[str]:
        """The servers to which the line is not known to be both encrypted and to the right machine."""
        doubtful = (s for s in self.servers if not s.address.checks_the_name or (s.role and not s.has_tls))
        return [str(server.address) for server in doubtful]

    def ask_each(self, query: str) -> list[tuple[Any, ...]]:
        """One row from every server that answers."""
        rows = []
        for server in self._ranked():
            with suppress(*FAILURES), server.reader() as db:
                rows.append(db.execute_sql(query).fetchone())
        return rows

    @contextmanager
    def reading(self) -> Iterator[Database]:
        if (outer := getattr(self._thread, "reader", None)) is not None:
            yield outer
            return
        with ExitStack() as held:
            self._thread.reader = self._any_reader(held)
            try:
                yield self._thread.reader
            except _ERRORS as error:
                is_gone = isinstance(error, FAILURES) and self._thread.reader.is_broken()
                kind = InterruptedReadError if is_gone else StoreError
                raise kind(f"cannot read the database: {cause(error)}") from None
            finally:
                self._thread.reader = None

    @contextmanager
    def writing(self) -> Iterator[Database]:
        """Once one has failed, the rest fail at once, so that no call waits behind them."""
        if self.trouble:
            raise StoreError(self.trouble)
        try:
            with self._transaction() as db:
                yield db
        except _ERRORS as error:
            trouble = f"cannot write to the database: {cause(error)}"
            if self.is_hasty:
                self.trouble = trouble
                threading.Thread(target=self._mend, daemon=True).start()
            raise StoreError(trouble) from None

    def is_failure(self, error: Exception) -> bool:
        return isinstance(error, (*FAILURES, InternalError)) or type(error) is DatabaseError

    def scrub(self) -> bool:
        """A client cannot. What was erased lasts until it is overwritten, and in the archive."""
        return False

    def rebuild(self) -> bool:
        return False

    def is_scrubbed(self) -> bool:
        return True

    def close(self) -> None:
        self._close()

    def _writer(self, server: Server) -> Session:
        return server.session(
            lock_timeout=int(1000 * self._patience.write_s),
            idle_in_transaction_session_timeout=int(1000 * self._patience.stall_s),
        )

    def _open(self, migrations: Mapping[str, Path]) -> None:
        """With nothing to migrate it needs no leader, so a node can start in the middle of a failover."""
        while not (self._ranked() or all(each.was_asked.is_set() for each in self.servers)):
            time.sleep(0.005)
        for server in self.servers:
            server.was_asked.wait(STARTING_S if self.leader else CONNECT_S)
        with self.reading() as db:
            schema.check(db)
            is_current = schema.is_current(db, migrations)
        if not is_current:
            session = self._require_leader().session(idle_session_timeout=60_000)
            try:
                schema.bring_up_to_date(session, migrations)
            except _ERRORS as error:
                raise StoreError(f"cannot migrate the database: {cause(error)}") from None
            finally:
                session.drop()

    def _ranked(self) -> list[Server]:
        answering = [each for each in self.servers if each.role]
        return sorted(answering, key=lambda each: each.role or Role(False, "", 0), reverse=True)

    def _require_leader(self) -> Server:
        if leader := self.leader:
            return leader
        raise StoreError("cannot write to the database: no server leads")

    def _any_reader(self, held: ExitStack) -> Session:
        for server in self._ranked():
            with suppress(*FAILURES):
                return held.enter_context(server.reader())
        troubles = "; ".join(f"{each.address}: {each.trouble or 'it failed'}" for each in self.servers)
        raise StoreError(f"no database server answers ({troubles})")

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        if (leader := self.leader) is None:
            raise psycopg2.OperationalError("no server leads")
        session = self._writers[leader]
        try:
            self._lock(session)
            yield session
            with session.within(self._patience.write_s):
                session.execute_sql("COMMIT")
        except BaseException:
            session.drop()
            raise

    def _lock(self, session: Session) -> None:
        was_open = not session.is_closed()
        connection = session.dial(CONNECT_S)
        try:
            session.execute_sql(f"BEGIN; {schema.TAKE_TURN}")
        except FAILURES:
            if not (was_open and connection.closed and self.leader and self._writers[self.leader] is session):
                raise
            session.drop()  # it had died while idle, as when its server restarted
            self._lock(session)

    def _mend(self) -> None:
        while self.trouble and self._close.alive:
            time.sleep(MEND_S)
            with suppress(*_ERRORS):
                with self._transaction():
                    pass
                self.trouble = ""


def _close(writers: Mapping[Server, Session]) -> None:
    for server, session in writers.items():
        session.drop()
        server.close()
