"""The link as a unit meets it. Its certificate alone decides which centre's calls it sees."""

from collections.abc import Callable, Mapping, Sequence

from flask import request

from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.fleet import units
from appliance.gateway.fleet.feeds import Feeds
from appliance.gateway.fleet.roll import Roll
from appliance.gateway.fleet.unit_sender import UnitSender
from appliance.gateway.fleet.units import Unit
from appliance.gateway.fleet.vitals import Name, Vitals
from appliance.gateway.quakes.office import QuakeOffice
from appliance.rules import heartbeat
from appliance.rules.heartbeat import Heartbeat
from appliance.rules.offers import NO_ORDERS, Orders
from appliance.rules.presence import About
from appliance.rules.quakes.deliveries import FOLLOWING, Following
from appliance.runtime.config import Environment
from appliance.runtime.errors import RefusedError
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page, Receipt, Signal, parse, require_environment
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store


class UnitLink:
    heartbeat_s = 1.0

    def __init__(
        self,
        store: Store,
        exchange: Exchange,
        router: Router,
        roll: Roll | None = None,
        vitals: Vitals | None = None,
        orders: Callable[[Name], Orders] = lambda _: NO_ORDERS,
        quakes: QuakeOffice | None = None,
        environment: Environment = "live",
        board: Switchboard | None = None,
    ) -> None:
        self._environment = environment
        self._store = store
        self._exchange = exchange
        self._router = router
        self._roll = roll or Roll(store)
        self._vitals = vitals or Vitals()
        self._orders = orders
        self._quakes = quakes
        self._feeds = Feeds((board or Switchboard()).woken)

    def admit(self, hello: Mapping[str, object]) -> Unit:
        require_environment(hello, self._environment)
        return self._trusted(units.presented(request.environ))

    def recheck(self, peer: Unit) -> None:
        """Enough for a heartbeat or an empty page. For anything about a call, the store itself is asked."""
        if not self._roll.vouches_for(peer.fingerprint):
            self._trusted(peer.fingerprint)

    def feed(self, peer: Unit) -> str:
        return records.centre_feed(peer.centre)

    def page(self, peer: Unit, cursor: Cursor | None) -> Page:
        name, feed = (peer.centre, peer.unit), self.feed(peer)
        reading, early = self._feeds.recall(feed, cursor), []
        if reading is None or self._exchange.tray.calls_in(feed):
            with self._store.reading() as db:
                reading = self._feeds.read(db, feed, cursor)
                early = [] if reading.more else self._exchange.early(db, feed)
                if reading.events or early:
                    self._trusted(peer.fingerprint)
        self._vitals.note_asking(name)
        orders = self._orders(name)
        body: dict[str, object] = {
            "events": reading.events,
            "probes": reading.probes,
            "faults": ["pack"] if self._router.is_blind else [],
            "revoked": self._roll.revoked(peer.centre),
            "alive": self._vitals.alive(peer.centre, self._roll.in_service().get(peer.centre, ())),
            "orders": {} if orders is NO_ORDERS else orders.model_dump(exclude_defaults=True),
        }
        if early:
            body["early"] = [event.fields() for event in early]
        # Each node numbers the telegrams in its own way, so a unit follows those of the one that it talks to.
        if not self._vitals.talks_elsewhere(name):
            body["quakes"] = self._quakes and self._quakes.news(name)
        return Page(cursor=reading.cursor, more=reading.more, reset=reading.reset, body=body)

    def submit(self, peer: Unit, batch: Sequence[object]) -> list[Receipt]:
        self._trusted(peer.fingerprint)
        return self._exchange.submit(UnitSender(peer.centre), batch)

    def take_signal(self, peer: Unit, signal: Signal) -> None:
        """One that is not known comes from a later release, and is ignored."""
        if signal.name == heartbeat.SIGNAL:
            self._vitals.hear((peer.centre, peer.unit), parse(Heartbeat, signal.body))
        elif signal.name == FOLLOWING and self._quakes:
            self._quakes.hear((peer.centre, peer.unit), parse(Following, signal.body))
        elif signal.name == "typing":
            self._trusted(peer.fingerprint)
            self._pass_typing_on(peer, parse(About, signal.body))

    def _pass_typing_on(self, peer: Unit, about: About) -> None:
        case = self._exchange.find(about.call)
        if case and peer.centre in case.call.centres:
            self._exchange.signal_phone(case.call, Signal(name="typing", body=about.model_dump()))

    def _trusted(self, fingerprint: str) -> Unit:
        with self._store.reading() as db:
            if unit := units.trusted(db, fingerprint):
                return unit
        raise RefusedError("unauthorised", "this unit's certificate is revoked or was never enrolled")
