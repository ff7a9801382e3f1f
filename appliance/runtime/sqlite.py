"""Encrypted SQLite beneath a store."""

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import peewee
from peewee import Database, DatabaseError, IntegrityError, InterfaceError
from playhouse.migrations import Runner
from playhouse.sqlcipher_ext import SqlCipherDatabase
from sqlcipher3 import dbapi2 as sqlcipher

from appliance.runtime.errors import StoreError
from appliance.runtime.green import offload
from appliance.runtime.tenancy import Tenancy

BUSY_S = 2  # how long to wait for another process
IDLE_CONNECTIONS = 3
REBUILT_PAGES = 1000  # as many as SQLite writes in one of its own checkpoints
_FAILURES = (DatabaseError, InterfaceError, sqlcipher.Error)
_READING_PRAGMAS = (
    ("cipher_log_level", "NONE"),
    ("temp_store", "memory"),  # temporary files would not be encrypted
)
_PRAGMAS = (
    *_READING_PRAGMAS,
    ("journal_mode", "wal"),
    ("synchronous", "full"),  # NORMAL loses acknowledged commits in a power cut
    ("secure_delete", "on"),
    ("foreign_keys", "on"),
)


class Sqlite:
    def __init__(self, path: Path, key: bytes, migrations: Mapping[str, Path], *, create: bool) -> None:
        if create:
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        elif not path.is_file():
            raise StoreError(f"{path}: there is no store here")
        self._tenancy = Tenancy.shared(path.parent)
        self._log = path.with_name(f"{path.name}-wal")
        self._connect = partial(_connect, path, key)
        # The last used is used next. A commit empties the cache of every other connection, which must then
        # decrypt its pages again.
        self._idle = [self._connect()]
        self._readers: dict[int, Database] = {}  # by thread
        try:
            migrate(self._idle[0], migrations)
        except _FAILURES as error:
            raise StoreError(f"{path}: cannot open the store ({error}). Is this its key?") from error

    @contextmanager
    def reading(self) -> Iterator[Database]:
        thread = threading.get_ident()
        try:
            if thread in self._readers:
                yield self._readers[thread]
                return
            db = self._readers[thread] = self._take()
            try:
                connection = db.connection()
                connection.execute("BEGIN")
                try:
                    yield db
                finally:
                    connection.commit()
            finally:
                del self._readers[thread]
                self._give_back(db)
        except _FAILURES as error:
            raise StoreError(f"cannot read the store: {error}") from error

    @contextmanager
    def writing(self) -> Iterator[Database]:
        db = self._take()
        try:
            # Only these two can wait: for another process's lock, and for the disk.
            connection = db.connection()
            if not _begins_at_once(connection):
                offload(lambda: connection.execute("BEGIN IMMEDIATE"))
            yield db
            offload(connection.commit)
        except BaseException as error:
            db = self._replace(db)
            if isinstance(error, _FAILURES):
                raise StoreError(f"cannot write to the store: {error}") from error
            raise
        finally:
            self._give_back(db)

    def is_failure(self, error: Exception) -> bool:
        return isinstance(error, _FAILURES) and not isinstance(error, IntegrityError)

    def scrub(self) -> bool:
        """False if a reader was in the way."""
        with suppress(*_FAILURES), self._borrowed() as connection:
            # Most of the work first, and no waiting: a call may be queued behind this.
            offload(lambda: connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone())
            connection.execute("PRAGMA busy_timeout = 50")  # the method takes only whole seconds
            try:
                busy, *_ = offload(lambda: connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone())
                return not busy
            finally:
                connection.set_busy_timeout(BUSY_S)
        return False

    def rebuild(self) -> bool:
        """Now and then SQLite moves a row between pages and leaves a copy in the old one's unused space.

        `secure_delete` never looks there. Only this removes such a copy, and it holds up every write.
        """
        with suppress(*_FAILURES), self._borrowed() as connection:
            used = "SELECT page_count - freelist_count FROM pragma_page_count, pragma_freelist_count"
            if connection.execute(used).fetchall()[0][0] <= REBUILT_PAGES:
                offload(lambda: connection.execute("VACUUM"))
                return True
        return False

    def is_scrubbed(self) -> bool:
        """Whether nothing has been written, by any process, since the last `scrub` that succeeded."""
        return not self._log.exists() or self._log.stat().st_size == 0

    def close(self) -> None:
        for db in self._idle:
            db.close()
        self._tenancy.close()

    def _take(self) -> Database:
        try:
            return self._idle.pop()
        except IndexError:
            return self._connect()

    def _give_back(self, db: Database) -> None:
        self._idle.append(db)
        if len(self._idle) > IDLE_CONNECTIONS:
            self._idle.pop(0).close()

    @contextmanager
    def _borrowed(self) -> Iterator[sqlcipher.Connection]:
        db = self._take()
        try:
            yield db.connection()
        finally:
            self._give_back(db)

    def _replace(self, failed: Database) -> Database:
        """Closing rolls back. One stays open throughout, since on a full disk a first could not be opened."""
        fresh = self._connect()
        with suppress(*_FAILURES):
            fresh.connect()
        failed.close()
        return fresh


def _begins_at_once(connection: sqlcipher.Connection) -> bool:
    """It nearly always does, and a trip to another thread would take longer than the whole write."""
    connection.set_busy_timeout(0)
    try:
        connection.execute("BEGIN IMMEDIATE")
    except sqlcipher.OperationalError:
        return False
    finally:
        connection.set_busy_timeout(BUSY_S)
    return True


def migrate(db: Database, migrations: Mapping[str, Path]) -> None:
    for name, folder in migrations.items():
        Runner(db, str(folder), table_name=f"{name}_migration").up()


def copy_store(path: Path, key: bytes, target: Path) -> None:
    """One moment of a store that may be in use, under the same key. It blocks this process, and no writer."""
    if not path.is_file():
        raise StoreError(f"{path}: there is no store here")
    os.close(os.open(target, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
    try:
        with closing(_connect(path, key)) as source:
            source.execute_sql("ATTACH ? AS copy KEY ?", (str(target), f"x'{key.hex()}'"))
            source.execute_sql("PRAGMA copy.journal_mode = off")
            # Row by row and not page by page, so that nothing of what was erased comes along.
            with source.atomic():
                source.execute_sql("SELECT sqlcipher_export('copy')").fetchone()
        with closing(_connect(target, key)) as copy:
            (finding,) = copy.execute_sql("PRAGMA quick_check(1)").fetchone()
    except _FAILURES as error:
        raise StoreError(f"{path}: cannot copy the store ({error})") from error
    if finding != "ok":
        raise StoreError(f"{path}: the store is damaged ({finding})")


@contextmanager
def peeking(path: Path, key: bytes) -> Iterator[Database]:
    """Read a store that may be in use or another user's, and neither make nor change a file."""
    if not path.is_file():
        raise StoreError(f"{path}: there is no store here")
    path = path.resolve()
    # Even read-only, SQLite makes these two unless it is told that nobody writes. Without them nobody does.
    has_log = all(path.with_name(path.name + ending).exists() for ending in ("-wal", "-shm"))
    uri = f"{path.as_uri()}?mode=ro&{'readonly_shm' if has_log else 'immutable'}=1"
    try:
        with closing(_connect(uri, key, _READING_PRAGMAS)) as db:
            yield db
    except _FAILURES as error:
        raise StoreError(f"{path}: cannot read the store ({error})") from error


class _Encrypted(SqlCipherDatabase):  # type: ignore[misc]
    def execute_sql(self, sql: str, params: Sequence[object] | None = None) -> sqlcipher.Cursor:
        """peewee's own spends longer on its hooks and its log than SQLite does on most queries."""
        try:
            return self.connection().execute(sql, params or ())
        except sqlcipher.Error:
            with peewee.__exception_wrapper__:  # type: ignore[attr-defined]
                raise


def _connect(place: Path | str, key: bytes, pragmas: Sequence[tuple[str, str]] = _PRAGMAS) -> Database:
    """To a path, or to a `file:` URI."""
    db: Database = _Encrypted(
        str(place),
        uri=isinstance(place, str),
        passphrase=f"x'{key.hex()}'",
        pragmas=pragmas,
        thread_safe=False,
        check_same_thread=False,
        timeout=BUSY_S,
    )
    return db
