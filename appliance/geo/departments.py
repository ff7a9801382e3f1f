"""Which department covers an area on a given day, and which centre receives for it."""

from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

from appliance.geo.database import Database

SCHEMA = """
    CREATE TABLE cover (
        code TEXT NOT NULL, department TEXT, centre TEXT, first_day TEXT NOT NULL, last_day TEXT NOT NULL
    );
"""

_JST = timezone(timedelta(hours=9))


@dataclass(frozen=True)
class Cover:
    department: str | None = None
    centre: str | None = None
    first_day: date = date.min
    last_day: date = date.max


class Departments:
    def __init__(self, file: Path | None) -> None:
        self._covers: dict[str, list[Cover]] = defaultdict(list)
        if file is None:
            return
        with closing(Database(file)) as database:
            rows = database.rows("SELECT code, department, centre, first_day, last_day FROM cover")
        for code, department, centre, *days in rows:
            self._covers[code].append(Cover(department, centre, *map(date.fromisoformat, days)))

    def cover(self, code: str, day: date | None = None) -> Cover:
        """The cover on `day`, by default today in Japan. It is empty where the table has none."""
        day = day or datetime.now(_JST).date()
        return next((c for c in self._covers.get(code, ()) if c.first_day <= day <= c.last_day), Cover())

    def at(self, centre: str) -> list[str]:
        """The departments that the centre receives for today."""
        covers = map(self.cover, self._covers)
        return sorted({cover.department for cover in covers if cover.centre == centre and cover.department})

    def areas(self, centre: str) -> set[str]:
        return {code for code in self._covers if self.cover(code).centre == centre}

    def centres(self) -> set[str]:
        return {cover.centre for covers in self._covers.values() for cover in covers if cover.centre}
