"""This centre's copy of its calls, kept in step with the gateway."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Annotated

from peewee import Database, chunked
from pydantic import BaseModel, JsonValue

from appliance.desk.alarms.faults import Fault
from appliance.desk.calls import records
from appliance.desk.fleet.probes import Probes
from appliance.rules import call_events
from appliance.rules.call_events import CallerMessage, Desk
from appliance.rules.calls import Call
from appliance.rules.facts import OR_NONE
from appliance.rules.heartbeat import Probe
from appliance.rules.offers import Orders
from appliance.rules.presence import Here
from appliance.runtime import journal
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.journal import Cursor, Standing
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.store import Storage, StoreError
from appliance.runtime.throttle import Pace

log = logging.getLogger(__name__)
SOURCE = "gateway"
CONFIRMED_A_SECOND = 5


class _Body(BaseModel):
    events: list[Event]
    early: list[Event] = []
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
    hurry: Callable[[], None] = lambda: None  # what has changed is a call that rings here
    _ventured: set[str] = field(default_factory=set)  # events that were sent before their call was settled
    _unknown: set[str] = field(default_factory=set)  # early calls that the gateway has since forgotten
    _confirming: Pace = field(default_factory=lambda: Pace(CONFIRMED_A_SECOND))

    def cursor(self) -> Cursor:
        with self.store.reading() as db:
            return journal.bookmark(db, SOURCE)

    def take_page(self, page: Page) -> None:
        body = _Body.model_validate(page.body)
        if "quakes" in page.body:  # otherwise they come by another link
            self.hear_of_quakes(body.quakes)
        self.hear_of_units(body.revoked, body.alive)
        self.hear_orders(body.orders or Orders())
        if Fault.PACK in body.faults:
            self.report(Fault.PACK)
        self._take_settled(page, body)
        self._take_early(body.early)

    def _take_settled(self, page: Page, body: _Body) -> None:
        events, probes = body.events, self.probes.new(body.probes) if self.probes else []
        if page.reset:
            log.warning("the gateway's feed is not the one we were following; reading it from the start")
        elif not (events or probes):
            return

        *first, last = list(chunked(events, self.events_a_write)) or [[]]
        for some in first:
            self._write(partial(self._keep, events=some, standing=Standing.SETTLED))

        def keep(db: Database) -> bool:
            journal.move_bookmark(db, SOURCE, page.cursor)
            return self._keep(db, last, Standing.SETTLED)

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
            self._take_early([Event.model_validate(signal.body)])
        elif signal.name == "refused":  # by another provider, after ours had taken it
            event = Event.model_validate(signal.body["event"])
            self.take_refusal(event, Receipt.model_validate(signal.body["receipt"]))

    def outbox(self) -> list[Event]:
        """Answers to a call that the gateway has not stored go last, since it may have forgotten it."""
        with self.store.reading() as db:
            waiting, is_settled = journal.outbox(db), cache(partial(records.is_settled, db))
            sure = [event for event in waiting if is_settled(event.subject)]
            unsure = [
                each for each in waiting if not (is_settled(each.subject) or each.subject in self._unknown)
            ]
        self._ventured.intersection_update(event.id for event in waiting)
        self._ventured.update(event.id for event in unsure)
        self._unknown.intersection_update(event.subject for event in waiting)
        return sure + unsure

    def take_refusal(self, event: Event, receipt: Receipt) -> bool:
        if receipt.code == "no-such-call" and event.id in self._ventured:
            if event.subject in self._unknown and self._is_settled(event.subject):
                self._ventured.remove(event.id)
            self._unknown.add(event.subject)
            return True
        log.error("the gateway refused %s: %s", event.id, receipt.reason)
        self._write(lambda db: records.mark_refused(db, self.desk, event))
        self.report(Fault.REFUSED)
        return False

    def _is_settled(self, call_id: str) -> bool:
        with self.store.reading() as db:
            return records.is_settled(db, call_id)

    def _take_early(self, events: Sequence[Event]) -> None:
        if not events:
            return
        self._unknown.difference_update(event.subject for event in events)
        with self.store.reading() as db:
            news = [event for event in events if journal.find(db, event.id) is None]
        for some in chunked(news, self.events_a_write):
            self._write(partial(self._keep, events=some, standing=Standing.EARLY))
        if news:
            self.report(Fault.GATEWAY_STORE)

    def _keep(self, db: Database, events: Sequence[Event], standing: Standing) -> bool:
        """Whether any of their calls rings here."""
        kept = (records.keep(db, self.desk, event, self._standing_of(event, standing)) for event in events)
        latest = {call.id: call for call in kept if call}
        for call in latest.values():
            if not call.delivered or standing is not Standing.SETTLED or self._has_time_to_confirm(call):
                records.confirm_delivery(db, self.desk, call, in_turn=standing is Standing.SETTLED)
        return any(self.desk.centre in call.ringing_at for call in latest.values())

    def _standing_of(self, event: Event, standing: Standing) -> Standing:
        """The gateway may forget the partner's early event, and we would then send its next one first."""
        is_ours = standing is Standing.EARLY and event.origin == centre_origin(self.desk.centre)
        return Standing.OUTBOX if is_ours else standing

    def _has_time_to_confirm(self, call: Call) -> bool:
        """Each confirmation costs as much as a message. In a flood, `Watch` confirms several by one."""
        if call.reached == call.caller_messages or self._confirming.wait_s(SOURCE):
            return False
        self._confirming.spend(SOURCE)
        return True

    def _write(self, work: Callable[[Database], bool | None]) -> None:
        try:
            rings = self.store.write(work)
        except StoreError:
            self.report(Fault.STORE)
            raise
        if rings:
            self.hurry()
        self.changed()
