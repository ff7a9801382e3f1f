"""What map pages draw: the base map, the areas and towns over it, and the towns near a point."""

import math
from contextlib import closing
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from appliance.geo.boundaries import Outlines
from appliance.geo.codes import prefecture
from appliance.geo.database import Database
from appliance.geo.departments import Departments
from appliance.geo.manifest import Manifest, open_parts
from appliance.geo.overview import TOLERANCE, WORLD, overview
from appliance.geo.tiles import Tiles
from appliance.geo.towns import Towns

MAX_SPAN_DEGREES = 2.0
MAX_TOWNS = 300
NEARBY_TOWNS = 3
NEARBY_M = 3000
_METRES_PER_DEGREE = 111_195  # on a sphere: within 0.4 %, far finer than one point stands for a town
_STEPS_ACROSS = 2000  # about one for each pixel of a large screen


class Atlas:
    """Safe to call from several native threads. It takes no Python lock, since eventlet patches those."""

    def __init__(self, path: Path) -> None:
        open_parts(path, self._open)

    def _open(self, manifest: Manifest, files: dict[str, Path]) -> None:
        self._credit = manifest.credit
        self._outlines = Outlines(files["boundaries"]) if "boundaries" in files else None
        self._tiles = Tiles(files["map"], str(files["map"])) if "map" in files else None
        self._departments = Departments(files.get("departments"))
        self._towns = Towns(files.get("towns"))
        self._town_points = Database(files["towns"]) if "towns" in files else None
        self._area_names = _area_names(files["boundaries"]) if "boundaries" in files else {}

    def describe(self) -> dict[str, Any]:
        return {"credit": self._credit, "tiles": self._tiles.describe() if self._tiles else None}

    def tile(self, z: int, x: int, y: int) -> tuple[bytes, dict[str, str]] | None:
        """The body and HTTP headers of a tile, if the map has it."""
        return self._tiles.tile(z, x, y) if self._tiles else None

    def features(self, west: float, south: float, east: float, north: float) -> dict[str, Any]:
        """GeoJSON for display only. It is empty for a box that is too large or is no box."""
        features = []
        spans = east - west, north - south
        if all(0 < span <= MAX_SPAN_DEGREES for span in spans):
            box = west, south, east, north
            features = self._area_features(box, max(spans) / _STEPS_ACROSS) + self._town_features(box)
        return {"type": "FeatureCollection", "features": features}

    def overview(self) -> dict[str, Any]:
        """It reads every outline, so keep the answer."""
        return overview(self._outlines.within(WORLD, TOLERANCE) if self._outlines else (), self._departments)

    def nearby(self, lat: float, lon: float) -> list[dict[str, Any]]:
        """The nearest towns, nearest first. Distances are to a town's point, not to its edge.

        Where the pack has no boundary to name a town's area, its prefecture stands in.
        """
        nearest: dict[tuple[str, str], float] = {}
        for metres, code, name in sorted(self._towns_around(lat, lon)):
            if metres > NEARBY_M or len(nearest) == NEARBY_TOWNS:
                break
            nearest.setdefault((code, name), metres)
        return [
            {"town": name, "area": self._area_names.get(code) or prefecture(code), "metres": round(metres)}
            for (code, name), metres in nearest.items()
        ]

    def close(self) -> None:
        for part in (self._outlines, self._tiles, self._towns, self._town_points):
            if part:
                part.close()

    def _towns_around(self, lat: float, lon: float) -> list[tuple[float, str, str]]:
        """The metres, area code and name of each town in the square that holds the reach."""
        if not self._town_points or not (abs(lat) < 90 and abs(lon) <= 180):
            return []
        up, across = _METRES_PER_DEGREE, _METRES_PER_DEGREE * math.cos(math.radians(lat))
        high, wide = NEARBY_M / up, NEARBY_M / across
        rows = self._town_points.rows(
            "SELECT code, name, lat, lon FROM towns"
            " WHERE koaza = '' AND lat BETWEEN ? AND ? AND lon BETWEEN ? AND ?",
            *(lat - high, lat + high, lon - wide, lon + wide),
        )
        return [(math.hypot((y - lat) * up, (x - lon) * across), code, name) for code, name, y, x in rows]

    def _area_features(
        self, box: tuple[float, float, float, float], tolerance: float
    ) -> list[dict[str, Any]]:
        features = []
        for code, name, outline in self._outlines.within(box, tolerance) if self._outlines else ():
            cover = self._departments.cover(code)
            properties = {"code": code, "name": name, "department": cover.department, "centre": cover.centre}
            features.append(_feature(mapping(_rounded(outline, tolerance)), kind="area", **properties))
        return features

    def _town_features(self, box: tuple[float, float, float, float]) -> list[dict[str, Any]]:
        return [
            _feature({"type": "Point", "coordinates": [town.lon, town.lat]}, kind="town", name=town.name)
            for town in self._towns.within(box, MAX_TOWNS)
        ]


def _area_names(boundaries: Path) -> dict[str, str]:
    with closing(Database(boundaries)) as database:
        return dict(database.rows("SELECT code, name FROM areas"))


def _rounded(outline: BaseGeometry, tolerance: float) -> BaseGeometry:
    """Digits far below the tolerance would only double the size of the answer."""
    decimals = 1 - math.floor(math.log10(max(tolerance, 1e-7)))
    return shapely.transform(outline, lambda degrees: degrees.round(decimals))


def _feature(geometry: dict[str, Any], **properties: str | None) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": geometry}
