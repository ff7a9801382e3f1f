"""From what a dispatcher types, or a point on the map, to the place of an incident."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from appliance.geo.atlas import Atlas
from appliance.geo.codes import prefecture
from appliance.geo.errors import GeoError
from appliance.geo.pack import Area, Found, Pack
from appliance.geo.spelling import fold, fold_all
from appliance.rules.dispatch.events import Scene
from appliance.rules.dispatch.roster import Roster
from appliance.rules.places import Point

SUGGESTIONS = 8
_BLOCK_AND_HOUSE = re.compile(r"(\d+)(?:-|番地?)(\d+)号?")
_NOWHERE = Found(None, None, None, None, ())


class Gazetteer:
    def __init__(self, pack: Pack | None, atlas: Atlas | None, centre_name: str) -> None:
        """With no pack, an address is taken as it is typed."""
        self._pack, self._atlas, self._centre = pack, atlas, centre_name

    def scene(self, roster: Roster, address: str, point: Point | None, *, exact: bool = True) -> Scene:
        """The address decides the area, since real houses lie a little outside their town's outline."""
        found = self._find(address)
        area, town = found.area, found.town or ""
        if area is None and point:
            area, town = self._locate(point)
        if point is None and found.lat is not None and found.lon is not None:
            point, exact = Point(lat=found.lat, lon=found.lon), False
        near = not address
        if near:
            address = (
                f"{_local(area)}{town}付近" if area else f"{point.lat:.5f}, {point.lon:.5f}" if point else ""
            )
        station = roster.station_for(area.name + town if area else address, point)
        return Scene(
            address=address,
            spoken=self._spoken(address, found),
            area=area.name if area else "",
            town=town,
            point=point,
            exact=exact and point is not None,
            near=near,
            department=(area.department or "") if area else "",
            elsewhere=area is not None and bool(self._own_areas) and area.centre != self._centre,
            station=station.name if station else "",
            division=(station.division or station.name) if station else "",
        )

    def suggest(self, typed: str) -> list[str]:
        """Addresses in the centre's own areas, with whatever was typed after the town."""
        key = fold(typed)

        def fits() -> Iterator[str]:
            if found := self._find(typed).area:
                yield typed if self._read(typed).area else _local(found) + typed
            for area in self._own_areas if key and not found else ():
                if self._read(area.name + typed).town:
                    yield _local(area) + typed
            for begins in (True, False):
                for city, town, name in self._own_towns if key else ():
                    if (town.startswith(key) or (city + town).startswith(key)) if begins else key in town:
                        yield name

        return list(islice(dict.fromkeys(islice(fits(), 3 * SUGGESTIONS)), SUGGESTIONS))

    def _find(self, address: str) -> Found:
        """One with no municipality is taken for the centre's own, if just one of those has such a town."""
        found = self._read(address)
        if found.area or not address:
            return found
        own = [each for area in self._own_areas if (each := self._read(area.name + address)).town]
        return own[0] if len(own) == 1 else _NOWHERE

    def _read(self, address: str) -> Found:
        with suppress(GeoError):
            return self._pack.find(address) if self._pack else _NOWHERE
        return _NOWHERE

    def _locate(self, point: Point) -> tuple[Area | None, str]:
        with suppress(GeoError):
            if self._pack and self._atlas and (area := self._pack.locate(point.lat, point.lon).area):
                nearby = self._atlas.nearby(point.lat, point.lon)
                return area, next((each["town"] for each in nearby if each["area"] == area.name), "")
        return None, ""

    def _spoken(self, address: str, found: Found) -> str:
        """As 〇〇町〇丁目〇番〇号 where that is certainly what was typed, and otherwise just as it was."""
        if not (found.area and found.town):
            return address
        _, town, rest = fold(address).rpartition(fold(found.town))
        house = _BLOCK_AND_HOUSE.fullmatch(rest)
        if not town or (rest and not (house and found.town.endswith("丁目"))):
            return address.removeprefix(prefecture(found.area.code))
        city = "" if [found.area] == self._own_areas else _local(found.area)
        return f"{city}{found.town}{f'{house[1]}番{house[2]}号' if house else ''}"

    @cached_property
    def _own_areas(self) -> list[Area]:
        return self._pack.areas(self._centre) if self._pack else []

    @cached_property
    def _own_towns(self) -> list[tuple[str, str, str]]:
        """The keys of each one's municipality and of itself, and its whole name."""
        found: list[tuple[str, str, str]] = []
        for area in self._own_areas:
            names = (
                list(dict.fromkeys(town.name for town in self._pack.towns(area.code))) if self._pack else []
            )
            city = _local(area)
            found += (
                (fold(city), key, city + name) for key, name in zip(fold_all(names), names, strict=True)
            )
        return found


def _local(area: Area) -> str:
    return area.name.removeprefix(prefecture(area.code))
