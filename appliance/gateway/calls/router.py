"""Gathering the facts that `rules.routing` decides on. Whatever the pack does, a call gets a route."""

import logging
from collections.abc import Callable
from typing import TypeVar

from peewee import Database

from appliance.gateway.fleet import centres, units
from appliance.geo import pack as geo
from appliance.rules import routing
from appliance.rules.places import Place, Point, SavedPlace
from appliance.rules.routing import Area, Reason, Route

log = logging.getLogger(__name__)
T = TypeVar("T")


class Router:
    def __init__(self, pack: geo.Pack | None) -> None:
        self._pack = pack
        self.is_blind = pack is None
        self.is_abroad: Callable[[str], bool] = lambda _: False  # whether another provider serves a centre

    def route(self, db: Database, place: Place, home_centre: str) -> Route:
        area, near = self._locate(place)
        home = centres.require(db, home_centre)
        if not home.net119:
            home = routing.standing_in(home, centres.every(db))
        covering = centres.named(db, area.centre if area else None)
        # A centre is in the table before its first unit is installed.
        if covering and not (
            covering == home or self.is_abroad(covering.id) or units.in_service(db, covering.id)
        ):
            covering = None
        route = routing.route(place, area, near, covering, home)
        return route.model_copy(update={"reason": Reason.NO_PACK}) if self.is_blind else route

    def read_address(self, text: str) -> SavedPlace | None:
        found = self._ask(lambda pack: pack.find(text))
        if found is None or found.area is None:
            return None
        point = None if found.lat is None or found.lon is None else Point(lat=found.lat, lon=found.lon)
        return SavedPlace(id="typed", label=found.area.name, address=text, area=found.area.code, point=point)

    def around(self, point: Point, reach_m: float = 0) -> tuple[Area | None, list[Area]]:
        """The point's area, and the others within reach, nearest first."""
        located = self._ask(lambda pack: pack.locate(point.lat, point.lon, reach_m))
        return (
            (_area(located.area), [area for area in map(_area, located.near) if area])
            if located
            else (None, [])
        )

    def _locate(self, place: Place) -> tuple[Area | None, list[Area]]:
        # By its address, because a house's coordinates can lie over the border.
        if address := place.saved or place.typed:
            return _area(self._ask(lambda pack: pack.area(address.area))), []
        if place.pin:
            return self.around(place.pin)
        if place.fix:
            return self.around(place.fix, place.fix.accuracy_m if routing.usable(place) else 0)
        return None, []

    def _ask(self, question: Callable[[geo.Pack], T]) -> T | None:
        try:
            answer = question(self._pack) if self._pack else None
        except Exception:
            log.exception("the pack failed")
            self.is_blind = True
            return None
        self.is_blind = self._pack is None
        return answer


def _area(area: geo.Area | None) -> Area | None:
    return Area.model_validate(area, from_attributes=True) if area else None
