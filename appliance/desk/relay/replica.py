"""This centre's copy of its calls, kept in step with the gateway."""

import logging
from collections.abc import Callable, Sequence
from functools import cache, partial

from peewee import Database
from pydantic import BaseModel

from appliance.desk.alarms.annunciator import Fault
from appliance.desk.calls import records
from appliance.rules import call_events
from appliance.rules.call_events import Desk
from appliance.runtime import journal
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor, Standing
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
SOURCE = "gateway"


class _Events(BaseModel):
    events: list[Event]


class CallReplica:
    def __init__(
        self, store: Store, desk: Desk, changed: Callable[[], None], report: Callable[[Fault], None]
    ) -> None:
        self._store = store
        self._desk = desk
        self._changed = changed
        self._report = report

    def cursor(self) -> Cursor:
        with self._store.reading() as db:
            return journal.bookmark(db, SOURCE)

    def take_page(self, page: Page) -> None:
        events = _Events.model_validate(page.body).events
        if page.reset:
            log.warning("the gateway's feed is not the one we were following; reading it from the start")
        elif not events:
            return

        def keep(db: Database) -> None:
            self._keep(db, events, Standing.SETTLED)
            journal.move_bookmark(db, SOURCE, page.cursor)

        self._write(keep)
        for event in events:
            if call_events.is_garbled(call_events.read(event.fields())):
                log.error("cannot read the event %s of kind %s", event.id, event.kind)
                self._report(Fault.GARBLED)

    def take_signal(self, signal: Signal) -> None:
        if signal.name == "early":
            event = Event.model_validate(signal.body)
            self._write(lambda db: self._keep(db, [event], Standing.EARLY))
            self._report(Fault.GATEWAY_STORE)

    def outbox(self) -> list[Event]:
        with self._store.reading() as db:
            # The gateway would refuse an answer to a call that it forwarded but has not stored yet.
            is_settled = cache(partial(records.is_settled, db))
            return [event for event in journal.outbox(db) if is_settled(event.subject)]

    def take_refusal(self, event: Event, receipt: Receipt) -> None:
        """The event keeps its effect here, or a call that the gateway has lost could never be silenced."""
        log.error("the gateway refused %s: %s", event.id, receipt.reason)

        def mark(db: Database) -> None:
            journal.mark_refused(db, event.id)
            journal.publish(db, records.CONSOLE_FEED, event.id)

        self._write(mark)
        self._report(Fault.REFUSED)

    def _keep(self, db: Database, events: Sequence[Event], standing: Standing) -> None:
        latest = {call.id: call for event in events if (call := records.keep(db, event, standing))}
        for call in latest.values():
            records.confirm_delivery(db, call, self._desk)

    def _write(self, work: Callable[[Database], None]) -> None:
        try:
            self._store.write(work)
        except StoreError:
            self._report(Fault.STORE)
            raise
        self._changed()
