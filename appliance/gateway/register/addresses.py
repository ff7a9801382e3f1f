"""Turning an address into a place that can be routed."""

from appliance.geo.pack import Pack
from appliance.rules.places import Point, SavedPlace
from appliance.runtime.errors import InputError

BORDER_SLACK_M = 200


def saved_place(
    pack: Pack, place_id: str, label: str, address: str, point: Point | None = None
) -> SavedPlace:
    """The point defaults to the town's. An address that could be in two areas is refused, never guessed."""
    found = pack.find(address)
    if found.area is None:
        choices = " or ".join(area.name for area in found.candidates)
        cause = f"could be in {choices}" if choices else "names no municipality in the pack"
        raise InputError(f"{address!r} {cause}: write it from the prefecture down")
    if point:
        located = pack.locate(point.lat, point.lon, BORDER_SLACK_M)
        if found.area not in (located.area, *located.near):
            raise InputError(f"the point {point.lat} {point.lon} is not in {found.area.name}")
    if point is None and found.lat is not None and found.lon is not None:
        point = Point(lat=found.lat, lon=found.lon)
    return SavedPlace(id=place_id, label=label, address=address, area=found.area.code, point=point)
