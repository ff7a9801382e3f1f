"""Builds the boundaries of a pack: gathers each area's features, mends them and cuts them into pieces."""

import sqlite3
from collections.abc import Iterator, Sequence

import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from appliance.geo.boundaries import OVERVIEW_TOLERANCE, SCHEMA, polygons
from appliance.geo.codes import CodeColumn, is_prefecture
from appliance.geo.errors import GeoError
from appliance.geo.importing.boundary_files import BoundaryFile
from appliance.geo.importing.progress import Progress

_PIECE_VERTICES = 256
_SMALLEST_PIECE = 1e-6  # degrees; ends the cutting where many vertices crowd on one spot


class BoundaryPart:
    def __init__(self, database: sqlite3.Connection, progress: Progress) -> None:
        self._database = database
        self._progress = progress
        self._files: dict[str, BoundaryFile] = {}
        self._names: dict[str, str] = {}
        self._features: dict[str, list[int]] = {}
        database.executescript(SCHEMA)
        # An area's features may lie anywhere in a file, so they wait on disk and not in memory.
        database.execute("CREATE TEMP TABLE features (shape BLOB)")

    @property
    def credits(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(file.credit for file in self._files.values() if file.credit))

    def add(self, file: BoundaryFile) -> bool:
        """Gather the file's areas. False if it has none, as with outlines of prefectures."""
        staged, total = [], 0
        for feature in file.features(self._progress):
            total += 1
            if feature.polygons:
                wkb = MultiPolygon(feature.polygons).wkb
                row = self._database.execute("INSERT INTO features VALUES (?)", (wkb,)).lastrowid
                staged.append((total, feature.code, feature.name, row or 0))
        codes = CodeColumn(written for _, written, _, _ in staged)
        used = 0
        for number, written, name, row in staged:
            try:
                code = codes.read(written)
            except GeoError as error:
                raise GeoError(f"{file.source}, feature {number}: {error}") from None
            if not is_prefecture(code):
                self._claim(code, name, file)
                self._features.setdefault(code, []).append(row)
                used += 1
        if 0 < used < total:
            self._progress.note(
                f"{file.source}: left out {total - used} features with no area code or outline"
            )
        return used > 0

    def finish(self) -> int:
        """Store what was gathered, and return the number of areas."""
        with self._progress.step("outlines", len(self._features), "areas") as advance:
            for code, rows in sorted(self._features.items()):
                outline = _mended([self._staged(row) for row in rows])
                if outline.is_empty:
                    raise GeoError(f"{self._files[code].source}: the outline of {code} encloses nothing")
                self._store(code, outline)
                advance(1)
        return len(self._features)

    def _claim(self, code: str, name: str, file: BoundaryFile) -> None:
        # The union of two editions of an outline would overlap its neighbours, and either may be the newer.
        if (first := self._files.setdefault(code, file)) is not file:
            raise GeoError(f"area {code} is in both {first.source} and {file.source}; give only one of them")
        self._names[code] = self._names.get(code) or name

    def _staged(self, row: int) -> BaseGeometry:
        [wkb] = self._database.execute("SELECT shape FROM features WHERE rowid = ?", (row,)).fetchone()
        shape: BaseGeometry = shapely.from_wkb(wkb)
        return shape

    def _store(self, code: str, outline: MultiPolygon) -> None:
        execute = self._database.execute
        overview = shapely.simplify(outline, OVERVIEW_TOLERANCE, preserve_topology=False)
        execute(
            "INSERT INTO areas VALUES (?, ?, ?, ?, ?, ?)", (code, self._names[code] or code, *outline.bounds)
        )
        execute("INSERT INTO outlines VALUES (?, ?, ?)", (code, _mended([overview]).wkb, outline.wkb))
        for piece in _pieces(outline):
            row = execute("INSERT INTO pieces VALUES (NULL, ?)", (piece.wkb,)).lastrowid
            execute("INSERT INTO piece_boxes VALUES (?, ?, ?, ?, ?, ?)", (row, code, *piece.bounds))


def _mended(shapes: Sequence[BaseGeometry]) -> MultiPolygon:
    whole = polygons(shapely.GeometryCollection(list(shapes)))
    if whole.is_valid:
        return whole
    # By structure, a ring that laps over itself stays filled; the default method would make a hole there.
    parts = shapely.make_valid(shapely.get_parts(whole), method="structure", keep_collapsed=False)
    return polygons(shapely.union_all(parts))


def _pieces(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    """Halve the shape until each piece is small. Together they cover exactly what it did."""
    if shape.is_empty:
        return
    west, south, east, north = shape.bounds
    if (
        shapely.count_coordinates(shape) <= _PIECE_VERTICES
        or max(east - west, north - south) < _SMALLEST_PIECE
    ):
        yield shape
        return
    if east - west > north - south:
        middle = (west + east) / 2
        halves = (west - 1, south - 1, middle, north + 1), (middle, south - 1, east + 1, north + 1)
    else:
        middle = (south + north) / 2
        halves = (west - 1, south - 1, east + 1, middle), (west - 1, middle, east + 1, north + 1)
    for half in halves:
        cut = shapely.intersection(shape, shapely.box(*half))
        yield from _pieces(cut if isinstance(cut, shapely.Polygon | MultiPolygon) else polygons(cut))
