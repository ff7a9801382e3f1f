"""The piece of the world that a printed map shows, in Web Mercator."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from appliance.desk.printing.paper.sheet import Frame
from appliance.rules.places import EQUATOR_M, Point, metres_between

__all__ = ["EQUATOR_M", "Viewport", "metres_between"]

NEAREST_M, FARTHEST_M = 220, 20_000  # from the middle of the map to its top
_MOST_LATITUDE = 85


@dataclass(frozen=True)
class Viewport:
    frame: Frame
    centre: Point
    metres_per_point: float

    @classmethod
    def around(cls, frame: Frame, centre: Point, reach_m: float) -> "Viewport":
        reach = min(max(NEAREST_M, 1.2 * reach_m), FARTHEST_M)
        return cls(frame, centre, reach / (frame.height / 2))

    @property
    def world(self) -> float:
        """The width of the whole world, in points."""
        return EQUATOR_M * math.cos(_latitude(self.centre.lat)) / self.metres_per_point

    def place(self, lat: float, lon: float) -> tuple[float, float]:
        return self._on_paper(*_mercator(lat, lon))

    def shows(self, x: float, y: float, margin: float = 0) -> bool:
        left, bottom, width, height = self.frame
        return margin <= x - left <= width - margin and margin <= y - bottom <= height - margin

    def box(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        west, top, east, bottom = self._edges()
        south, north = (math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * y)))) for y in (bottom, top))
        return west * 360 - 180, south, east * 360 - 180, north

    def tiles(self, zoom: int) -> Iterator[tuple[int, int, Frame]]:
        """The column, row and place on the paper of each tile in view."""
        across = 2**zoom
        first_x, first_y, last_x, last_y = (math.floor(edge * across) for edge in self._edges())
        side = self.world / across
        for x in range(first_x, last_x + 1):
            for y in range(first_y, last_y + 1):
                yield x, y, Frame(*self._on_paper(x / across, (y + 1) / across), side, side)

    def _edges(self) -> tuple[float, float, float, float]:
        x, y = _mercator(self.centre.lat, self.centre.lon)
        wide, high = self.frame.width / 2 / self.world, self.frame.height / 2 / self.world
        return x - wide, y - high, x + wide, y + high

    def _on_paper(self, x: float, y: float) -> tuple[float, float]:
        west, _, _, bottom = self._edges()
        return self.frame.x + (x - west) * self.world, self.frame.y + (bottom - y) * self.world


def _latitude(degrees: float) -> float:
    return math.radians(max(-_MOST_LATITUDE, min(_MOST_LATITUDE, degrees)))


def _mercator(lat: float, lon: float) -> tuple[float, float]:
    return (lon + 180) / 360, (1 - math.asinh(math.tan(_latitude(lat))) / math.pi) / 2
