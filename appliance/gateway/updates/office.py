"""The parts that update the fleet, put together."""

from flask import Blueprint

from appliance.gateway.features import Feature, Grounds
from appliance.gateway.monitoring.monitor import Monitor
from appliance.gateway.updates import conductor
from appliance.gateway.updates.conductor import Conductor
from appliance.gateway.updates.downloads import Downloads
from appliance.gateway.updates.pages import RolloutPages
from appliance.gateway.updates.readiness import GatewayReadiness
from appliance.gateway.updates.shelf import Shelf
from appliance.rules import fleet
from appliance.rules.courses import Name
from appliance.rules.offers import NO_ORDERS, Orders
from appliance.runtime import serving


class UpdateOffice:
    def __init__(self, grounds: Grounds, monitor: Monitor, own: GatewayReadiness | None) -> None:
        """`own` is for the gateway's own box, if that takes updates."""
        store, settings = grounds.store, grounds.settings.rollouts
        shelf = Shelf(store, settings.shelf)
        self._own = own
        self._duty = grounds.duty
        grounds.duty.on_takeover(lambda: self._conductor.read(afresh=True))
        self._conductor = Conductor(store, shelf, monitor.lookout, settings)
        monitor.alerts.is_excused = lambda alarm: alarm.key in self._conductor.excused
        monitor.watch_itself(self._troubles)
        self._downloads = Downloads(store, shelf, self._conductor, settings.mbit_s)
        self._pages = RolloutPages(store, shelf, self._conductor, monitor.lookout, own)

    def feature(self) -> Feature:
        conducting = serving.every(
            conductor.EVERY_S, lambda: self._conductor.make_round(self._duty.is_held())
        )
        return Feature(tasks=[conducting, *(self._own.tasks() if self._own else ())])

    def unit_routes(self) -> Blueprint:
        return self._downloads.blueprint()

    def fleet_pages(self) -> Blueprint:
        return self._pages.blueprint()

    def orders(self, name: Name) -> Orders:
        """For every page that a unit is sent, so it answers from memory."""
        offer, is_relied_on = self._conductor.offers.get(name), name[0] in self._conductor.relied_on
        return Orders(offer=offer, relied_on=is_relied_on) if offer or is_relied_on else NO_ORDERS

    def _troubles(self) -> fleet.Troubles:
        rollout, progress = self._conductor.rollout, self._own.progress if self._own else None
        is_halted = rollout is not None and rollout.state == "halted"
        return fleet.of_gateway(progress, is_halted=is_halted)
