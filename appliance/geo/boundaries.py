"""The outlines of the areas: which are near a point, and which are in a box.

Each outline is stored whole, for drawing, and again cut into small pieces, for routing. The pieces keep
every vertex, and a look-up reads only the few around the point, however long the coast.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from appliance.geo.database import Database

SCHEMA = """
    CREATE TABLE areas (
        code TEXT PRIMARY KEY, name TEXT NOT NULL, west REAL, south REAL, east REAL, north REAL
    );
    CREATE TABLE outlines (code TEXT PRIMARY KEY, overview BLOB NOT NULL, exact BLOB NOT NULL);
    CREATE TABLE piece_boxes (
        id INTEGER PRIMARY KEY, code TEXT NOT NULL, west REAL, south REAL, east REAL, north REAL
    );
    CREATE TABLE pieces (id INTEGER PRIMARY KEY, shape BLOB NOT NULL);
"""
OVERVIEW_TOLERANCE = 0.0001  # degrees, about 10 m

_ORIGIN = shapely.Point(0, 0)
_CACHED_PIECES = 1024
_BOX = np.dtype(
    [("id", int), ("code", "U5"), *((edge, float) for edge in ("west", "south", "east", "north"))]
)


class Locator:
    """Measures from a point to the areas around it. Only the pieces' boxes stay in memory."""

    def __init__(self, file: Path) -> None:
        self._database = Database(file)
        self.names: dict[str, str] = dict(self._database.rows("SELECT code, name FROM areas"))
        # Comparing them all is as quick as a tree, in a tenth of the memory.
        boxes = np.fromiter(
            self._database.each("SELECT id, code, west, south, east, north FROM piece_boxes"), _BOX
        )
        self._boxes, self._edges = boxes, [boxes[edge].copy() for edge in ("west", "south", "east", "north")]
        self._piece = lru_cache(_CACHED_PIECES)(self._read_piece)

    def distances(self, lat: float, lon: float, reach_m: float) -> dict[str, float]:
        """The metres to each area within reach: 0 for the one that holds the point."""
        scale = across, up = _metres_per_degree(lat)
        wide, high = reach_m / across, reach_m / up
        west, south, east, north = self._edges
        in_box = (west <= lon + wide) & (east >= lon - wide) & (south <= lat + high) & (north >= lat - high)
        pieces = sorted(
            (math.hypot(max(w - lon, lon - e, 0) * across, max(s - lat, lat - n, 0) * up), piece, code)
            for piece, code, w, s, e, n in self._boxes[in_box].tolist()
        )
        nearest: dict[str, float] = {}
        for at_least, piece, code in pieces:
            # A piece is no nearer than its box, so the closest boxes rule out most of the others unread.
            if at_least > reach_m or at_least >= nearest.get(code, math.inf):
                continue
            shape = self._piece(piece)
            if at_least == 0 and shapely.intersects_xy(shape, lon, lat):
                nearest[code] = 0
            elif (metres := _distance(shape, (lon, lat), scale)) <= nearest.get(code, reach_m):
                nearest[code] = metres
        return nearest

    def close(self) -> None:
        self._database.close()

    def _read_piece(self, piece: int) -> BaseGeometry:
        [(wkb,)] = self._database.rows("SELECT shape FROM pieces WHERE id = ?", piece)
        shape: BaseGeometry = shapely.from_wkb(wkb)
        return shape


class Outlines:
    """Reads outlines for display. Nothing stays in memory."""

    def __init__(self, file: Path) -> None:
        self._database = Database(file)

    def within(
        self, box: tuple[float, float, float, float], tolerance: float
    ) -> Iterator[tuple[str, str, BaseGeometry]]:
        """The code, name and outline of each area in the box, clipped to it and simplified."""
        query = (
            "SELECT overview FROM outlines WHERE code = ?"
            if tolerance >= OVERVIEW_TOLERANCE
            else "SELECT exact FROM outlines WHERE code = ?"
        )
        for code, name in self._database.rows(
            "SELECT code, name FROM areas WHERE east >= ? AND north >= ? AND west <= ? AND south <= ?", *box
        ):
            [(wkb,)] = self._database.rows(query, code)
            clipped = shapely.intersection(shapely.from_wkb(wkb), shapely.box(*box))
            # Giving up topology lets islets smaller than the tolerance vanish, which bounds the size.
            outline = shapely.simplify(polygons(clipped), tolerance, preserve_topology=False)
            if not outline.is_empty:
                yield code, name, outline

    def close(self) -> None:
        self._database.close()


def polygons(shape: BaseGeometry) -> shapely.MultiPolygon:
    """`shape` without the stray lines and points that cutting and mending leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon)])


def _distance(shape: BaseGeometry, point: tuple[float, float], scale: tuple[float, float]) -> float:
    return float(
        shapely.distance(shapely.transform(shape, lambda degrees: (degrees - point) * scale), _ORIGIN)
    )


def _metres_per_degree(lat: float) -> tuple[float, float]:
    """Eastward and northward, on the GRS 80 ellipsoid."""
    radius, eccentricity_squared = 6_378_137, 0.006_694_380_02
    bulge = 1 - eccentricity_squared * math.sin(math.radians(lat)) ** 2
    degree = math.radians(radius) / math.sqrt(bulge)
    return degree * math.cos(math.radians(lat)), degree * (1 - eccentricity_squared) / bulge
