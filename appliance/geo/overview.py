"""The whole pack at a glance, for a map of the country."""

import statistics
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from appliance.geo.boundaries import polygons
from appliance.geo.departments import Departments

WORLD = (-180.0, -90.0, 180.0, 90.0)
TOLERANCE = 0.003  # degrees, about 300 m


def overview(outlines: Iterable[tuple[str, str, BaseGeometry]], departments: Departments) -> dict[str, Any]:
    """`land` is each prefecture's outline, and `seats` a latitude and longitude for each centre's name."""
    prefectures, points = defaultdict(list), defaultdict(list)
    for code, _, outline in outlines:
        # Swollen, to close the gaps that simplifying has opened between neighbours.
        prefectures[code[:2]].append(outline.buffer(TOLERANCE, join_style="bevel", cap_style="flat"))
        if centre := departments.cover(code).centre:
            mainland = max(shapely.get_parts(outline), key=lambda part: part.area)
            points[centre].append(mainland.representative_point())
    land = (polygons(shapely.union_all(areas).simplify(2 * TOLERANCE)) for areas in prefectures.values())
    return {
        "land": [mapping(shapely.transform(each, lambda degrees: degrees.round(3))) for each in land],
        "seats": {centre: _middlemost(each) for centre, each in points.items()},
    }


def _middlemost(points: list[shapely.Point]) -> tuple[float, float]:
    """One of the points, since the mean of a city and its far islands is at sea."""
    middle = shapely.Point(statistics.median(p.x for p in points), statistics.median(p.y for p in points))
    nearest = min(points, key=middle.distance)
    return round(nearest.y, 4), round(nearest.x, 4)
