"""Builds the towns of a pack."""

import sqlite3

from appliance.geo.errors import GeoError
from appliance.geo.importing.progress import Progress
from appliance.geo.importing.table_files import CODE_SPELLINGS, Cells, TableFile
from appliance.geo.positions import LAT_SPELLINGS, LON_SPELLINGS, position
from appliance.geo.towns import SCHEMA, Town

COLUMNS = {
    "code": CODE_SPELLINGS,
    "town": ("大字町丁目名", "町丁目名", "町丁目", "町名"),
    "koaza": ("小字・通称名", "小字"),
    "lat": LAT_SPELLINGS,
    "lon": LON_SPELLINGS,
}
REQUIRED = ("code", "town", "lat", "lon")
GEOLONIA_CREDIT = "Geolonia 住所データ (CC BY 4.0)"

_NO_TOWN = ("", "（大字なし）", "(大字なし)")


class TownPart:
    def __init__(self, database: sqlite3.Connection, progress: Progress) -> None:
        self._database = database
        self._progress = progress
        self._files: dict[str, TableFile] = {}
        self.credits: tuple[str, ...] = ()
        database.executescript(SCHEMA)

    def add(self, file: TableFile) -> bool:
        for number, code, cells in file.rows(self._progress):
            with file.blaming(number):
                if (first := self._files.setdefault(code, file)) is not file:
                    raise GeoError(f"the towns of {code} are also in {first.source}; give only one of them")
                town = _town(cells)
            if town.name:
                self._database.execute("INSERT INTO towns VALUES (?, ?, ?, ?, ?)", (code, *town))
            if cells["koaza"]:  # a table cannot state its credit, but this column marks Geolonia's
                self.credits = (GEOLONIA_CREDIT,)
        return True

    def finish(self) -> int:
        return len(self._files)


def _town(cells: Cells) -> Town:
    if not (cells["town"] or cells["koaza"]):
        raise GeoError("town is empty")
    lat, lon = position(cells["lat"], cells["lon"]) if cells["lat"] or cells["lon"] else (None, None)
    if cells["town"] in _NO_TOWN:  # an address there goes straight from the area to the hamlet
        return Town(cells["koaza"], "", lat, lon)
    return Town(cells["town"], cells["koaza"], lat, lon)
