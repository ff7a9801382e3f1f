"""The SQLite file of a part, opened for reading."""

import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from appliance.geo.errors import GeoError


class Database:
    """Safe to share between native threads: SQLite serialises them with a mutex that eventlet cannot patch.

    A connection for each call would not do, since an import may have deleted the file by then.
    """

    def __init__(self, file: Path) -> None:
        self._file = file
        try:
            self._connection = sqlite3.connect(
                f"{file.resolve().as_uri()}?mode=ro&immutable=1",
                uri=True,
                check_same_thread=False,
                cached_statements=0,  # a cached statement could be handed to two threads
            )
        except sqlite3.Error as error:
            raise GeoError(f"{file} cannot be opened: {error}") from error
        self.rows("SELECT name FROM sqlite_master")

    def rows(self, query: str, *values: object) -> list[Any]:
        return list(self.each(query, *values))

    def each(self, query: str, *values: object) -> Iterator[Any]:
        try:
            yield from self._connection.execute(query, values)
        except sqlite3.Error as error:
            raise GeoError(f"{self._file} cannot be read ({error}); import it again") from error

    def close(self) -> None:
        self._connection.close()
