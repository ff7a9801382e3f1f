"""The link as a unit meets it. Its certificate alone decides which centre's calls it sees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flask import request
from peewee import Database

from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.records import centre_feed
from appliance.gateway.fleet import units
from appliance.gateway.fleet.units import Unit
from appliance.rules.call_events import KINDS, DeskEvent
from appliance.rules.calls import Call
from appliance.runtime import journal
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page, Receipt, RefusedError, parse
from appliance.runtime.store import Store


class UnitLink:
    heartbeat_s = 1.0

    def __init__(self, store: Store, exchange: Exchange) -> None:
        self._store = store
        self._exchange = exchange

    def admit(self, hello: Mapping[str, object]) -> Unit:
        return self._trusted(units.fingerprint(request.environ.get(PEER_CERTIFICATE) or b""))

    def recheck(self, peer: Unit) -> None:
        self._trusted(peer.fingerprint)

    def feed(self, peer: Unit) -> str:
        return centre_feed(peer.centre)

    def page(self, peer: Unit, cursor: Cursor | None) -> Page:
        with self._store.reading() as db:
            stretch = journal.since(db, self.feed(peer), cursor) if cursor else None
            reset = stretch is None
            # The desk skips what it already holds, so starting over is always safe.
            stretch = stretch or journal.since(db, self.feed(peer), journal.START)
        assert stretch is not None  # noqa: S101 - START is a place in every feed
        events = [record.event.fields() for record in stretch.records]
        return Page.model_validate(
            {"cursor": stretch.cursor, "more": stretch.more, "reset": reset, "body": {"events": events}}
        )

    def submit(self, peer: Unit, batch: Sequence[object]) -> list[Receipt]:
        return self._exchange.submit(UnitSender(peer.centre), batch)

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
        if not issubclass(model, DeskEvent) or parse(model, fields).by.centre != self.centre:
            raise RefusedError("forbidden", "a unit speaks for its own centre alone")
        return event
