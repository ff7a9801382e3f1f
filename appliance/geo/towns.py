"""Towns (町丁目, 大字) and their points."""

from pathlib import Path
from typing import NamedTuple

from appliance.geo.database import Database

SCHEMA = """
    CREATE TABLE towns (code TEXT NOT NULL, name TEXT NOT NULL, koaza TEXT NOT NULL, lat REAL, lon REAL);
    CREATE INDEX towns_by_area ON towns (code);
    CREATE INDEX towns_by_position ON towns (lat, lon) WHERE koaza = '';
"""


class Town(NamedTuple):
    name: str
    koaza: str  # a hamlet within the town; "" for the town as a whole
    lat: float | None
    lon: float | None


class Towns:
    def __init__(self, file: Path | None) -> None:
        self._database = Database(file) if file else None

    def of_area(self, code: str) -> list[Town]:
        return self._select("SELECT name, koaza, lat, lon FROM towns WHERE code = ?", code)

    def within(self, box: tuple[float, float, float, float], limit: int) -> list[Town]:
        """The towns in the box, or none if there are more than `limit`."""
        towns = self._select(
            "SELECT name, koaza, lat, lon FROM towns"
            " WHERE koaza = '' AND lon >= ? AND lat >= ? AND lon <= ? AND lat <= ? LIMIT ?",
            *box,
            limit + 1,
        )
        return towns if len(towns) <= limit else []

    def close(self) -> None:
        if self._database:
            self._database.close()

    def _select(self, query: str, *values: object) -> list[Town]:
        return [Town(*row) for row in self._database.rows(query, *values)] if self._database else []
