"""Gathering the facts that `rules.routing` decides on."""

import logging

from peewee import Database

from appliance.gateway.fleet import centres
from appliance.geo import pack as geo
from appliance.rules import routing
from appliance.rules.places import Place
from appliance.rules.routing import Area, Route

log = logging.getLogger(__name__)


class Router:
    def __init__(self, pack: geo.Pack | None) -> None:
        self._pack = pack

    def route(self, db: Database, place: Place, home_centre: str) -> Route:
        try:
            area, near = self._locate(place)
        except Exception:
            log.exception("the pack failed, so this call goes to its home centre")
            area, near = None, []
        home = centres.require(db, home_centre)
        if not home.net119:
            home = routing.standing_in(home, centres.every(db))
        return routing.route(place, area, near, centres.named(db, area.centre if area else None), home)

    def _locate(self, place: Place) -> tuple[Area | None, list[Area]]:
        if self._pack is None:
            return None, []
        # By its address, because a house's coordinates can lie over the border.
        if place.saved:
            return _area(self._pack.area(place.saved.area)), []
        if place.pin:
            located = self._pack.locate(place.pin.lat, place.pin.lon)
        elif place.fix:
            reach = place.fix.accuracy_m if routing.usable(place) else 0
            located = self._pack.locate(place.fix.lat, place.fix.lon, reach)
        else:
            return None, []
        return _area(located.area), [area for area in map(_area, located.near) if area]


def _area(area: geo.Area | None) -> Area | None:
    return Area.model_validate(area, from_attributes=True) if area else None
