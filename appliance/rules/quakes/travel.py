"""How long the P and S waves take, by depth and distance."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from appliance.rules.quakes.telegrams import Place

EARTH_KM = 6371
DEEPEST_KM, FURTHEST_KM = 700, 2000


class Times(NamedTuple):
    p_s: float
    s_s: float


def distance_km(one: Place, other: Place) -> float:
    north, south, across = map(math.radians, (one.lat, other.lat, one.lon - other.lon))
    chord = math.sin((north - south) / 2) ** 2 + math.cos(north) * math.cos(south) * math.sin(across / 2) ** 2
    return 2 * EARTH_KM * math.asin(min(math.sqrt(chord), 1))


def roughly(depth_km: float, distance_km: float) -> Times:
    """Through a slow crust and then a fast mantle. Good enough to draw a front, but never to count down."""
    path_km = math.hypot(depth_km, distance_km)
    crust = 1 - math.exp(-path_km / 50)
    return Times(path_km / 7.8 + 3 * crust, path_km / 4.3 + 4 * crust)


@dataclass(frozen=True)
class TravelTimes:
    """JMA's table, tjma2001."""

    depths: Sequence[float]
    distances: Sequence[float]
    rows: Sequence[Sequence[Times]]

    @classmethod
    def parse(cls, text: str) -> "TravelTimes":
        """Lines of P s, S s, depth km and distance km, with or without JMA's letters P and S."""
        cells: dict[tuple[float, float], Times] = {}
        for number, line in enumerate(text.replace(",", " ").splitlines(), 1):
            if words := [word for word in line.split() if word not in ("P", "S")]:
                try:
                    p_s, s_s, depth, distance = map(float, words)
                except ValueError:
                    raise ValueError(f"line {number} is not P s, S s, depth km and distance km") from None
                if not (0 <= p_s <= s_s < 1000 and 0 <= depth < EARTH_KM and 0 <= distance < math.inf):
                    raise ValueError(f"line {number} has an impossible value")
                cells[depth, distance] = Times(p_s, s_s)
        depths, distances = (sorted({key[axis] for key in cells}) for axis in (0, 1))
        if (0, 0) not in cells or depths[-1] < DEEPEST_KM or distances[-1] < FURTHEST_KM:
            raise ValueError(f"it must run from 0 to {DEEPEST_KM} km deep and {FURTHEST_KM} km away")
        if missing := len(depths) * len(distances) - len(cells):
            raise ValueError(f"{missing} of its lines are missing")
        return cls(depths, distances, [[cells[depth, each] for each in distances] for depth in depths])

    def at(self, depth_km: float, distance_km: float) -> Times | None:
        """None beyond the table."""
        if depth_km > self.depths[-1] or distance_km > self.distances[-1]:
            return None
        corners = [
            (self.rows[row][column], down * along)
            for row, down in _between(self.depths, depth_km)
            for column, along in _between(self.distances, distance_km)
        ]
        return Times(*(sum(times[wave] * weight for times, weight in corners) for wave in (0, 1)))


def _between(steps: Sequence[float], value: float) -> tuple[tuple[int, float], ...]:
    """The two steps around a value, each with its weight."""
    after = min(bisect_right(steps, value), len(steps) - 1)
    share = (value - steps[after - 1]) / (steps[after] - steps[after - 1])
    return (after - 1, 1 - share), (after, share)
