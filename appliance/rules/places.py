"""Where a call is from."""

import math
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from appliance.rules.facts import NOT_BLANK, AreaCode, Fact, Name

ADDRESS_CHARS = 200
LANDMARK_CHARS = 200
Choice = Literal["home", "saved", "away"]
EQUATOR_M = 40_075_017
JAPAN_LAT, JAPAN_LON = (20, 46), (122, 154)


class Point(Fact):
    lat: Annotated[float, Field(ge=-90, le=90)]
    lon: Annotated[float, Field(ge=-180, le=180)]


def metres_between(one: Point, other: Point) -> float:
    north, south = math.radians(one.lat), math.radians(other.lat)
    across = math.cos(north) * math.cos(south) * math.sin(math.radians(one.lon - other.lon) / 2) ** 2
    return EQUATOR_M / math.pi * math.asin(min(1, math.sqrt(math.sin((north - south) / 2) ** 2 + across)))


def bearing(start: Point, end: Point) -> str:
    """To the nearest of eight, in Japanese."""
    east = (end.lon - start.lon) * math.cos(math.radians(start.lat))
    eighth = round(math.degrees(math.atan2(east, end.lat - start.lat)) / 45)
    return ("北", "北東", "東", "南東", "南", "南西", "西", "北西")[eighth % 8]


class Fix(Point):
    """What the phone's positioning reported."""

    accuracy_m: Annotated[float, Field(ge=0)]


class SavedPlace(Fact):
    """A registered address. Its area routes the call; its point only draws it."""

    id: str
    label: Name
    address: Annotated[str, Field(max_length=ADDRESS_CHARS), NOT_BLANK]
    area: AreaCode
    point: Point | None = None


class Source(StrEnum):
    ADDRESS = "address"
    PIN = "pin"
    GPS = "gps"
    TYPED = "typed"
    NONE = "none"


class Place(Fact):
    """All that the caller told us about the place. The fix is kept even when something better decides."""

    choice: Choice
    saved: SavedPlace | None = None
    pin: Point | None = None
    fix: Fix | None = None
    landmark: str = ""
    typed: SavedPlace | None = None  # the landmark read as an address, when there was nothing better

    @property
    def source(self) -> Source:
        if self.saved:
            return Source.ADDRESS
        if self.pin:
            return Source.PIN
        if self.typed:
            return Source.TYPED
        return Source.GPS if self.fix else Source.NONE

    @property
    def point(self) -> Point | None:
        """Where the deciding source puts it, if that has a point."""
        address = self.saved or (None if self.pin else self.typed)
        return address.point if address else self.pin or self.fix
