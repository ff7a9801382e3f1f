"""The link as a unit meets it. Its certificate alone decides which centre's calls it sees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flask import request
from peewee import Database

from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.fleet import centres, units
from appliance.gateway.fleet.roll import Roll
from appliance.gateway.fleet.units import Unit
from appliance.rules.call_events import KINDS, DeskEvent, Transferred
from appliance.rules.calls import Call
from appliance.rules.presence import About
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page, Receipt, Signal, parse
from appliance.runtime.store import Store


class UnitLink:
    heartbeat_s = 1.0

    def __init__(self, store: Store, exchange: Exchange, router: Router) -> None:
        self._store = store
        self._exchange = exchange
        self._router = router
        self._roll = Roll(store)

    def admit(self, hello: Mapping[str, object]) -> Unit:
        return self._trusted(units.presented(request.environ))

    def recheck(self, peer: Unit) -> None:
        self._trusted(peer.fingerprint)

    def feed(self, peer: Unit) -> str:
        return records.centre_feed(peer.centre)

    def page(self, peer: Unit, cursor: Cursor | None) -> Page:
        with self._store.reading() as db:
            stretch = journal.since(db, self.feed(peer), cursor) if cursor else None
            reset = stretch is None
            # The desk skips what it already holds, so starting over is always safe.
            stretch = stretch or journal.since(db, self.feed(peer), journal.START)
        assert stretch is not None  # noqa: S101 - START is a place in every feed
        events = [record.event.fields() for record in stretch.records]
        return Page.model_validate(
            {
                "cursor": stretch.cursor,
                "more": stretch.more,
                "reset": reset,
                "body": {
                    "events": events,
                    "faults": ["pack"] if self._router.is_blind else [],
                    "revoked": self._roll.revoked(peer.centre),
                },
            }
        )

    def submit(self, peer: Unit, batch: Sequence[object]) -> list[Receipt]:
        return self._exchange.submit(UnitSender(peer.centre), batch)

    def take_signal(self, peer: Unit, signal: Signal) -> None:
        if signal.name != "typing":
            return  # from a later release
        about = parse(About, signal.body)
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
