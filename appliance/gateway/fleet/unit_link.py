"""The link as a unit meets it. Its certificate alone decides which centre's calls it sees."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from flask import request
from peewee import Database

from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.fleet import centres, units
from appliance.gateway.fleet.feeds import Feeds
from appliance.gateway.fleet.roll import Roll
from appliance.gateway.fleet.units import Unit
from appliance.gateway.fleet.vitals import Name, Vitals
from appliance.gateway.quakes.office import QuakeOffice
from appliance.rules import heartbeat
from appliance.rules.call_events import KINDS, DeskEvent, Transferred
from appliance.rules.calls import Call
from appliance.rules.heartbeat import Heartbeat
from appliance.rules.offers import Orders
from appliance.rules.presence import About
from appliance.rules.quakes.deliveries import FOLLOWING, Following
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page, Receipt, Signal, parse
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
        orders: Callable[[Name], Orders] = lambda _: Orders(),
        quakes: QuakeOffice | None = None,
    ) -> None:
        self._store = store
        self._exchange = exchange
        self._router = router
        self._roll = roll or Roll(store)
        self._vitals = vitals or Vitals()
        self._orders = orders
        self._quakes = quakes
        self._feeds = Feeds()

    def admit(self, hello: Mapping[str, object]) -> Unit:
        return self._trusted(units.presented(request.environ))

    def recheck(self, peer: Unit) -> None:
        """Enough for a heartbeat or an empty page. For anything about a call, the store itself is asked."""
        if not self._roll.vouches_for(peer.fingerprint):
            self._trusted(peer.fingerprint)

    def feed(self, peer: Unit) -> str:
        return records.centre_feed(peer.centre)

    def page(self, peer: Unit, cursor: Cursor | None) -> Page:
        with self._store.reading() as db:
            reading = self._feeds.read(db, self.feed(peer), cursor)
        if reading.events:
            self._trusted(peer.fingerprint)
        self._vitals.note_asking((peer.centre, peer.unit))
        body = {
            "events": reading.events,
            "probes": reading.probes,
            "faults": ["pack"] if self._router.is_blind else [],
            "revoked": self._roll.revoked(peer.centre),
            "alive": self._vitals.alive(peer.centre, self._roll.in_service().get(peer.centre, ())),
            "orders": self._orders((peer.centre, peer.unit)).model_dump(exclude_defaults=True),
            "quakes": self._quakes and self._quakes.news((peer.centre, peer.unit)),
        }
        return Page.model_validate(
            {"cursor": reading.cursor, "more": reading.more, "reset": reading.reset, "body": body}
        )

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
        with self._store.reading() as db:
            call = records.find(db, about.call)
        if call and peer.centre in call.centres:
            self._exchange.signal_phone(call, Signal(name="typing", body=about.model_dump()))

    def _trusted(self, fingerprint: str) -> Unit:
        with self._store.reading() as db:
            if unit := units.trusted(db, fingerprint):
                return unit
        raise RefusedError("unauthorised", "this unit's certificate is revoked or was never enrolled")


@dataclass(frozen=True)
class UnitSender:
    centre: str

    @property
    def origin(self) -> str:
        return centre_origin(self.centre)

    def vouch(self, db: Database, fields: Mapping[str, object], call: Call | None) -> Event:
        if call is None or self.centre not in call.centres:
            raise RefusedError("no-such-call", "this centre has no such call")
        event = parse(Event, fields)
        # A kind that we do not know comes from a later release, and is passed on.
        model = KINDS.get(event.kind, DeskEvent)
        typed = parse(model, fields) if issubclass(model, DeskEvent) else None
        if typed is None or typed.by.centre != self.centre:
            raise RefusedError("forbidden", "a unit speaks for its own centre alone")
        if isinstance(typed, Transferred):
            target = centres.find(db, typed.to.id)
            if target is None or not target.net119:
                raise RefusedError("no-such-centre", "that centre does not take Net119 calls")
            return Event.model_validate({**fields, "to": {"id": target.id, "name": target.name}})
        return event
