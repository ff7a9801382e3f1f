"""Builds the department table of a pack."""

import re
import sqlite3
import unicodedata
from contextlib import suppress
from datetime import date

from appliance.geo.departments import SCHEMA, Cover
from appliance.geo.errors import GeoError
from appliance.geo.importing.progress import Progress
from appliance.geo.importing.table_files import CODE_SPELLINGS, Cells, TableFile

COLUMNS = {
    "code": CODE_SPELLINGS,
    "department": ("消防本部", "消防本部名"),
    "dispatch_centre": ("dispatch_center", "centre", "center", "指令センター", "指令センター名"),
    "from": ("開始日", "適用開始日"),
    "until": ("終了日", "適用終了日"),
}
REQUIRED = ("code", "department")

_DAY = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?(?:[ T]0?0:00(?::00)?)?")


class DepartmentPart:
    def __init__(self, database: sqlite3.Connection, progress: Progress) -> None:
        self._database = database
        self._progress = progress
        self._covers: dict[str, dict[Cover, str]] = {}  # each with the place where it was read
        database.executescript(SCHEMA)

    def add(self, file: TableFile) -> bool:
        for number, code, cells in file.rows(self._progress):
            covers = self._covers.setdefault(code, {})
            with file.blaming(number):
                cover = _cover(cells)
                for other, place in covers.items():
                    overlaps = other.first_day <= cover.last_day and cover.first_day <= other.last_day
                    if overlaps and other != cover:
                        raise GeoError(f"area {code} is covered differently on the same days in {place}")
            covers.setdefault(cover, f"{file.source}, row {number}")
        return True

    def finish(self) -> int:
        self._database.executemany(
            "INSERT INTO cover VALUES (?, ?, ?, ?, ?)",
            (
                (
                    code,
                    cover.department,
                    cover.centre,
                    cover.first_day.isoformat(),
                    cover.last_day.isoformat(),
                )
                for code, covers in self._covers.items()
                for cover in covers
            ),
        )
        return len(self._covers)


def _cover(cells: Cells) -> Cover:
    first_day, last_day = _day(cells, "from") or date.min, _day(cells, "until") or date.max
    if last_day < first_day:
        raise GeoError(f"until {last_day} is before from {first_day}")
    department = _name(cells["department"])
    return Cover(department, _name(cells["dispatch_centre"]) or department, first_day, last_day)


def _name(cell: str) -> str | None:
    """Centres are matched by name, so a name must not depend on how its cell was laid out or saved."""
    name = re.sub(r"\s*[\r\n]\s*", "", cell)
    # Only voiced kana are composed: normalising the whole name would rewrite some kanji.
    name = re.sub(".[\u3099\u309a]", lambda kana: unicodedata.normalize("NFC", kana[0]), name)
    return name if name.strip("-－―—‐−ー") else None


def _day(cells: Cells, column: str) -> date | None:
    if not (text := unicodedata.normalize("NFKC", cells[column])):
        return None
    if parts := _DAY.fullmatch(text):
        with suppress(ValueError):
            return date(*map(int, parts.groups()))
    raise GeoError(f"{column} {text[:20]!r} is not a date; write it as 2027-04-01")
