"""This centre's copy of its calls, kept in step with the gateway."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated

from peewee import Database, chunked
from pydantic import BaseModel, JsonValue

from appliance.desk.alarms.faults import Fault
from appliance.desk.calls import records
from appliance.desk.fleet.probes import Probes
from appliance.rules import call_events
from appliance.rules.call_events import CallerMessage, Desk
from appliance.rules.facts import OR_NONE
from appliance.rules.heartbeat import Probe
from appliance.rules.offers import Orders
from appliance.rules.presence import Here
from appliance.runtime import journal
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor, Standing
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.store import Storage, StoreError

log = logging.getLogger(__name__)
SOURCE = "gateway"


class _Body(BaseModel):
    events: list[Event]
    probes: list[Probe] = []
    faults: list[str] = []
    revoked: list[str] = []
    alive: list[str] = []
    orders: Annotated[Orders | None, OR_NONE] = None
    quakes: JsonValue = None


@dataclass(frozen=True)
class CallReplica:
    store: Storage
    desk: Desk
    changed: Callable[[], None]
    report: Callable[[Fault], None]
    hear_caller: Callable[[Here], None]
    probes: Probes | None = None
    events_a_write: int = journal.PAGE_ENTRIES
    hear_of_units: Callable[[list[str], list[str]], None] = lambda *_: None  # the revoked, and the alive
    hear_orders: Callable[[Orders], None] = lambda _: None
    hear_of_quakes: Callable[[JsonValue], None] = lambda _: None

    def cursor(self) -> Cursor:
        with self.store.reading() as db:
            return journal.bookmark(db, SOURCE)

    def take_page(self, page: Page) -> None:
        body = _Body.model_validate(page.body)
        events, probes = body.events, self.probes.new(body.probes) if self.probes else []
        self.hear_of_quakes(body.quakes)
        self.hear_of_units(body.revoked, body.alive)
        self.hear_orders(body.orders or Orders())
        if Fault.PACK in body.faults:
            self.report(Fault.PACK)
        if page.reset:
            log.warning("the gateway's feed is not the one we were following; reading it from the start")
        elif not (events or probes):
            return

        *first, last = list(chunked(events, self.events_a_write)) or [[]]
        for some in first:
            self._write(partial(self._keep, events=some, standing=Standing.SETTLED))

        def keep(db: Database) -> None:
            self._keep(db, last, Standing.SETTLED)
            journal.move_bookmark(db, SOURCE, page.cursor)

        # A probe is not kept, but it waits for a write as a call does, and so finds a store that hangs.
        self._write(keep)
        if self.probes:
            self.probes.take(probes)
        for event in events:
            typed = call_events.read(event.fields())
            if isinstance(typed, CallerMessage) and typed.photo and not typed.photo.scanned:
                self.report(Fault.SCANNER)
            elif call_events.is_garbled(typed):
                log.error("cannot read the event %s of kind %s", event.id, event.kind)
                self.report(Fault.GARBLED)

    def take_signal(self, signal: Signal) -> None:
        if signal.name == "here":
            self.hear_caller(Here.model_validate(signal.body))
        elif signal.name == "early":
            event = Event.model_validate(signal.body)
            self._write(lambda db: self._keep(db, [event], Standing.EARLY))
            self.report(Fault.GATEWAY_STORE)

    def outbox(self) -> list[Event]:
        with self.store.reading() as db:
            # The gateway would refuse an answer to a call that it forwarded but has not stored yet.
            is_settled = cache(partial(records.is_settled, db))
            return [event for event in journal.outbox(db) if is_settled(event.subject)]

    def take_refusal(self, event: Event, receipt: Receipt) -> None:
        log.error("the gateway refused %s: %s", event.id, receipt.reason)
        self._write(lambda db: records.mark_refused(db, self.desk, event))
        self.report(Fault.REFUSED)

    def _keep(self, db: Database, events: Sequence[Event], standing: Standing) -> None:
        latest = {call.id: call for event in events if (call := records.keep(db, self.desk, event, standing))}
        for call in latest.values():
            records.confirm_delivery(db, self.desk, call)

    def _write(self, work: Callable[[Database], None]) -> None:
        try:
            self.store.write(work)
        except StoreError:
            self.report(Fault.STORE)
            raise
        self.changed()
