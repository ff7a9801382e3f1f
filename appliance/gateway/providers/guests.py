"""The other end: our copy of one provider's calls that ring at our centres, kept in step with it."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from peewee import chunked

from appliance.gateway.calls import records
from appliance.gateway.calls.crossings import provider_feed
from appliance.gateway.calls.docket import Case, Docket
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.features import Grounds
from appliance.gateway.providers import wire
from appliance.rules.presence import Here
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.journal import Cursor, EventRow, Standing
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.store import StoreError

log = logging.getLogger(__name__)
EVENTS_A_WRITE = 20


class Guests:
    def __init__(
        self,
        grounds: Grounds,
        exchange: Exchange,
        owner: str,
        refused: Callable[[str], None],
        is_only_ours: Callable[[str], bool],
    ) -> None:
        self._is_only_ours = is_only_ours
        self.took_page: Callable[[], None] = lambda: None
        self._store = grounds.store
        self._board = grounds.board
        self._exchange = exchange
        self._owner = owner
        self._refused = refused
        self._source = provider_feed(owner)
        self._reached: Cursor | None = None  # ahead of the store while that cannot be written

    def cursor(self) -> Cursor:
        if self._reached:
            return self._reached
        with self._store.reading() as db:
            return journal.bookmark(db, self._source)

    def take_page(self, page: Page) -> None:
        body = wire.page_in(page.body)
        for some in chunked(self._valid(body.events), EVENTS_A_WRITE):
            if self._exchange.conduct(partial(self._add, some))[1] == "passed-on":
                raise StoreError("cannot keep another provider's calls")
        if page.cursor != self.cursor():
            self._reached = page.cursor
        self._save_place()
        self._hear_rumours(list(self._valid(body.early)))
        self.took_page()

    def take_signal(self, signal: Signal) -> None:
        here = wire.signal_in(signal)
        if isinstance(here, Here) and (case := self._exchange.find(here.call)) and self._is_theirs(case):
            self._exchange.pass_on(case.call, here)

    def outbox(self) -> list[Event]:
        tray = self._exchange.tray
        unstored = [
            each for call in tray.calls() for each in tray.of(call) if each.standing is Standing.OUTBOX
        ]
        with self._store.reading() as db:
            docket = self._exchange.docket(db)
            waiting = {event.id: event for event in (*journal.outbox(db), *(each.event for each in unstored))}
            theirs = (event for event in waiting.values() if self._is_theirs(docket.shown(event.subject)))
            return [event for event in theirs if docket.is_news(event)]

    def take_refusal(self, event: Event, receipt: Receipt) -> None:
        """The desk still has it in its own outbox, and must be told."""
        log.error("the provider %s refused %s: %s", self._owner, event.id, receipt.code)
        ours = (EventRow.id == event.id) & (EventRow.standing == Standing.OUTBOX.value)
        self._store.write(EventRow.delete().where(ours).execute)
        told = Signal(name="refused", body={"event": event.fields(), "receipt": receipt.model_dump()})
        self._board.signal(records.centre_feed(wire.speaker_of(event.fields())), told)

    def _valid(self, raws: Sequence[object]) -> Iterator[Event]:
        for raw in raws:
            try:
                yield wire.event_in(raw, self._owner)
            except RefusedError as error:
                self._turn_away(error.reason)
            time.sleep(0)

    def _add(self, events: Sequence[Event], docket: Docket) -> None:
        for event in events:
            case = docket.find(event.subject)
            if case and not self._is_theirs(case):
                self._turn_away("it is about a call that is not theirs")
            elif not docket.is_news(event):
                continue
            elif sent := self._as_we_sent_it(docket, event):
                docket.add(sent, owner=self._owner)
            elif self._is_only_ours(event.origin.removeprefix(centre_origin(""))):
                self._turn_away("it speaks for one of our centres")
            else:
                docket.add(event, owner=self._owner)

    def _as_we_sent_it(self, docket: Docket, event: Event) -> Event | None:
        """The owner gives our dispatchers' events their place, and cannot change their words."""
        sent = docket.changes.get(event.id) or journal.find(docket.db, event.id)
        return sent.event if sent and sent.event.subject == event.subject else None

    def _save_place(self) -> None:
        """Not past an event that is only in memory, or a restart would skip it."""
        tray, reached = self._exchange.tray, self._reached
        if reached and not any(each.owner == self._owner for call in tray.calls() for each in tray.of(call)):
            with suppress(StoreError):
                self._store.write(lambda db: journal.move_bookmark(db, self._source, reached))
                self._reached = None

    def _hear_rumours(self, events: Sequence[Event]) -> None:
        """What the owner could not store. Our desks are shown it, and we store it when it comes settled."""
        rumours = []
        if events:
            with self._store.reading() as db:
                docket = self._exchange.docket(db)
                self._add(events, docket)
            ids = {event.id for event in events}
            changes = (change for change in docket.changes.values() if change.event.id in ids)
            rumours = [change._replace(standing=Standing.EARLY).unstored() for change in changes]
        self._exchange.tray.hear_rumours(self._owner, rumours)

    def _is_theirs(self, case: Case | None) -> bool:
        return case is not None and case.crossing.owner == self._owner

    def _turn_away(self, why: str) -> None:
        log.error("dropped an event from the provider %s: %s", self._owner, why)
        self._refused("providers")
