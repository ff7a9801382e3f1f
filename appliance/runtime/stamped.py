"""For whoever looks at many rows many times a second: only those that have changed are read again."""

from collections import Counter
from collections.abc import Callable
from typing import Generic, TypeVar

from peewee import Database

from appliance.runtime.statements import Statement

T = TypeVar("T")


class Stamped(Generic[T]):
    """A row is known by the time of its last change, which an index gives without touching the table."""

    def __init__(self, stamps: Statement, stamped_at: Statement, parse: Callable[..., T]) -> None:
        """The second statement is given each new stamp that the first finds, and `parse` its columns."""
        self._stamps = stamps
        self._stamped_at = stamped_at
        self._parse = parse
        self._known: dict[tuple[tuple[str], int], list[T]] = {}  # by stamp, and how many rows share it

    def read(self, db: Database) -> list[T]:
        known = self._known
        self._known = {
            key: known.get(key) or [self._parse(*row) for row in self._stamped_at(db, *key[0])]
            for key in Counter(self._stamps(db)).items()
        }
        return [each for some in self._known.values() for each in some]
