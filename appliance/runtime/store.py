"""A store: one writer, which commits in batches, over SQLite or PostgreSQL.

Models are bound to no database: every query is given the `db` of the transaction that it belongs to.
"""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

from peewee import Database

from appliance.runtime import green
from appliance.runtime.errors import StoreError as StoreError
from appliance.runtime.sqlite import Sqlite
from appliance.runtime.sqlite import copy_store as copy_store
from appliance.runtime.sqlite import migrate as migrate
from appliance.runtime.sqlite import peeking as peeking

T = TypeVar("T")

# At debug level peewee logs each query's values, which are personal.
logging.getLogger("peewee").setLevel(logging.WARNING)


class Storage(Protocol):
    """What most code needs of a store."""

    def reading(self) -> AbstractContextManager[Database]: ...

    def write(self, work: Callable[[Database], T]) -> T: ...


class Engine(Protocol):
    """The database beneath. Its transactions raise `StoreError` when it fails."""

    def reading(self) -> AbstractContextManager[Database]: ...

    def writing(self) -> AbstractContextManager[Database]:
        """The only writer among all processes. What it wrote is on disk when it ends."""

    def is_failure(self, error: Exception) -> bool:
        """Of the database, as against a mistake in one piece of work."""

    def scrub(self) -> bool: ...

    def rebuild(self) -> bool: ...

    def is_scrubbed(self) -> bool: ...

    def close(self) -> None: ...


@dataclass
class _Job:
    work: Callable[[Database], Any]
    ended: green.Flag = field(default_factory=green.flag)
    result: Any = None
    error: Exception | None = None


class Store:
    def __init__(
        self,
        path: Path | Engine,
        key: bytes = b"",
        migrations: Mapping[str, Path] | None = None,
        *,
        create: bool = False,
    ) -> None:
        """Open an SQLite file and apply each named folder of migrations, or take an engine that is open."""
        self.engine = Sqlite(path, key, migrations or {}, create=create) if isinstance(path, Path) else path
        self._turn = threading.Lock()
        self._queueing = threading.Lock()
        self._queue: list[_Job] = []
        self._thread = threading.local()

    def reading(self) -> AbstractContextManager[Database]:
        """One consistent view of what is on disk. Do not wait on anything else while holding it."""
        return self.engine.reading()

    def write(self, work: Callable[[Database], T]) -> T:
        """Run `work` all or nothing, and return its result once that is on disk.

        The first in the queue commits all that join it meanwhile, so a slow disk costs one sync a batch.
        The rest do not wait at the lock, which in a busy process would let out only a few a second.
        """
        if not getattr(self._thread, "may_write", lambda: True)():
            raise StoreError("this work has passed to another node")
        job = _Job(work)
        with self._queueing:
            self._queue.append(job)
            is_first = len(self._queue) == 1
        if is_first:
            with self._turn:
                with self._queueing:
                    batch, self._queue = self._queue, []
                self._commit(batch)
        job.ended.wait()
        if job.error:
            raise job.error
        result: T = job.result
        return result

    @contextmanager
    def fenced(self, may_write: Callable[[], bool]) -> Iterator[None]:
        """Meanwhile each write of this thread asks first, so that a long round stops when it should."""
        self._thread.may_write = may_write
        try:
            yield
        finally:
            del self._thread.may_write

    def scrub(self) -> bool:
        """Empty the write-ahead log, where what was erased lives on. False if that could not be done."""
        with self._turn:
            return self.engine.scrub()

    def rebuild(self) -> bool:
        """Write a small store afresh. Follow it with `scrub`. False if it is too large, or was busy."""
        with self._turn:
            return self.engine.rebuild()

    def purge(self) -> None:
        """Leave as little as we can of what was just erased."""
        self.rebuild()
        self.scrub()

    def is_scrubbed(self) -> bool:
        """Whether a `scrub` has nothing left to do."""
        return self.engine.is_scrubbed()

    def close(self) -> None:
        self.engine.close()

    def _commit(self, batch: list[_Job]) -> None:
        try:
            with self.engine.writing() as db:
                for job in batch:
                    self._attempt(db, job)
        except StoreError as error:
            for job in batch:
                job.error = StoreError(str(error))
        except BaseException:
            for job in batch:
                job.error = StoreError("the write was interrupted")
            raise
        finally:
            for job in batch:
                job.ended.set()

    def _attempt(self, db: Database, job: _Job) -> None:
        """One job's mistake is its own; a failure of the database is the whole batch's."""
        db.execute_sql("SAVEPOINT job")
        try:
            job.result = job.work(db)
        except Exception as error:
            if self.engine.is_failure(error):
                raise
            job.error = error
            db.execute_sql("ROLLBACK TO job")
        db.execute_sql("RELEASE job")
