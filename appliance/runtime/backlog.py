"""Records that are written afterwards, so that nothing urgent waits for the disk."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Generic, TypeVar

from peewee import Database

from appliance.runtime.store import Storage

T = TypeVar("T")
AT_ONCE = 200
UNWRITTEN = 10_000  # while the disk is full, after which the oldest go


class Backlog(Generic[T]):
    def __init__(
        self, store: Storage, save: Callable[[Database, Sequence[T]], object], most: int | None = UNWRITTEN
    ) -> None:
        """With no `most`, none is ever dropped."""
        self._store = store
        self._save = save
        self._unwritten: deque[T] = deque(maxlen=most)

    def note(self, record: T) -> None:
        self._unwritten.append(record)

    def make_round(self) -> None:
        if due := list(islice(self._unwritten, AT_ONCE)):
            self._store.write(lambda db: self._save(db, due))
            for record in due:
                if self._unwritten and self._unwritten[0] is record:
                    self._unwritten.popleft()
