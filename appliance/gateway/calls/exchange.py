"""Where every event about a call passes: check it, store it, and wake whoever follows it."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Literal, Protocol, TypeVar

from peewee import Database

from appliance.gateway.calls import escalations, records
from appliance.gateway.calls.crossings import provider_feed
from appliance.gateway.calls.docket import Case, Docket
from appliance.gateway.calls.unstored import Tray, Unstored
from appliance.gateway.cluster.mesh import Mesh
from appliance.gateway.settings import Limits
from appliance.rules import escalation
from appliance.rules.call_events import CallEvent
from appliance.rules.calls import OPEN, Call
from appliance.rules.presence import Here
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import GATEWAY, Draft, Event
from appliance.runtime.journal import Standing
from appliance.runtime.link.protocol import FORWARDED, RETRY, STORED, Receipt, Signal, parse_event
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
T = TypeVar("T")
Fate = Literal["stored", "held", "passed-on"]  # the last when there was not even room to hold it
OPEN_CALLS = Limits().open_calls

# Runs in the transaction that stores an event of our own call, with the call as it stands after it.
Reaction = Callable[[Database, CallEvent, Call], None]


class Sender(Protocol):
    @property
    def origin(self) -> str: ...

    def vouch(self, db: Database, fields: Mapping[str, object], call: Call | None) -> Event:
        """The event to store, if this sender may do this to this call. Otherwise raise `RefusedError`."""


class Border(Protocol):
    """The other providers."""

    def provider_of(self, centre: str) -> str | None: ...

    def nudge(self, owner: str) -> None:
        """There is something new in the outbox for it."""

    def signal(self, owner: str, signal: Signal) -> None: ...


class _Ourselves:
    origin = GATEWAY

    def vouch(self, db: Database, fields: Mapping[str, object], call: Call | None) -> Event:
        return Event.model_validate(fields)


class Exchange:
    def __init__(
        self, store: Store, board: Switchboard, mesh: Mesh | None = None, open_calls: int = OPEN_CALLS
    ) -> None:
        self.reactions: list[Reaction] = []
        self.is_down: Callable[[str], bool] = lambda _: False  # whether a centre has no working unit
        self.is_linked: Callable[[str], bool] = lambda centre: board.is_followed(records.centre_feed(centre))
        self.border: Border | None = None
        self.patience_s: float | None = None  # after which what is still waiting to be stored goes ahead
        self.tray = Tray(board, mesh or Mesh())
        self._store = store
        self._board = board
        self._open_calls = open_calls

    def docket(self, db: Database) -> Docket:
        return Docket(db, self.tray, self.border.provider_of if self.border else None)

    def submit(self, sender: Sender, batch: Sequence[object]) -> list[Receipt]:
        return self.answer(batch, partial(self.offer, sender))

    def announce(self, *events: CallEvent) -> None:
        """Events of the gateway's own making."""
        self.submit(_Ourselves(), [event.model_dump(mode="json") for event in events])

    def answer(self, batch: Sequence[object], offer: Callable[[Docket, object], None]) -> list[Receipt]:
        """`offer` adds one of the batch to the docket, or raises `RefusedError`."""

        def receipt(docket: Docket, raw: object) -> Receipt:
            try:
                offer(docket, raw)
            except RefusedError as error:
                return Receipt.refusing(error)
            return STORED

        receipts, fate = self.conduct(lambda docket: [receipt(docket, raw) for raw in batch])
        if fate == "stored":
            return receipts
        # No refusal is final meanwhile: what was read may be behind.
        return [FORWARDED if fate == "held" and each == STORED else RETRY for each in receipts]

    def offer(self, sender: Sender, docket: Docket, raw: object) -> None:
        draft = parse_event(Draft, raw, sender.origin)
        if docket.is_news(draft, Standing.OUTBOX):
            case = docket.shown(draft.subject)
            event = sender.vouch(docket.db, draft.fields(), case.call if case else None)
            if case is None and event.kind == "call.placed":
                self._limit_open_calls(docket, event)
            docket.add(event, Standing.OUTBOX if case and case.crossing.owner else Standing.SETTLED)

    def conduct(self, fill: Callable[[Docket], T]) -> tuple[T, Fate]:
        """Store what `fill` adds. Ring first: if that fails, it still goes to whoever follows its call."""
        impatience = (
            threading.Timer(self.patience_s, self._forward_if_able, [fill]) if self.patience_s else None
        )
        if impatience:
            impatience.start()
        try:
            return self._store_now(fill), "stored"
        except StoreError as error:
            if not self.tray.calls():
                log.error("%s; forwarding without storing", error)
        finally:
            if impatience:
                impatience.cancel()
        return self._forward(fill)

    def store_the_unstored(self) -> None:
        """Their senders may have gone. The store is left free half of the time, for what is new."""
        with suppress(StoreError):
            for call_id in self.tray.calls():
                began = time.monotonic()
                self._store_now(partial(Docket.find, call_id=call_id))
                time.sleep(time.monotonic() - began)

    def early(self, db: Database, feed: str) -> list[Event]:
        """For every page, so that a follower that was away for a moment misses nothing."""
        events = []
        for call_id in self.tray.calls_in(feed):
            if not journal.is_published(db, feed, call_id):  # it is joining the call
                past = journal.history(db, call_id)
                events += [record.event for record in past if record.standing is Standing.SETTLED]
            unstored = (*self.tray.of(call_id), *self.tray.rumours_of(call_id))
            events += [each.event for each in unstored if each.standing is not Standing.OUTBOX]
        return events

    def find(self, call_id: str) -> Case | None:
        with self._store.reading() as db:
            return self.docket(db).shown(call_id)

    def pass_on(self, call: Call, here: Here) -> None:
        """Unsent words go only to the centres that are dealing with the call."""
        dealing = [each for each in call.centres if each == call.responsible or call.status_at(each) in OPEN]
        case = self.find(call.id) if self.border else None
        abroad = case.crossing.abroad if case else {}
        providers = {provider_feed(abroad[centre]) for centre in dealing if centre in abroad}
        for feed in (*map(records.centre_feed, dealing), *providers):
            self._board.signal(feed, Signal(name="here", body=here.model_dump()))

    def signal_phone(self, call: Call, signal: Signal) -> None:
        case = self.find(call.id) if self.border else None
        if self.border and case and case.crossing.owner:
            self.border.signal(case.crossing.owner, signal)
        else:
            self._board.signal(records.caller_feed(call.caller), signal)

    def _draw_up(self, db: Database, fill: Callable[[Docket], T]) -> tuple[T, Docket]:
        docket = self.docket(db)
        result = fill(docket)
        # In the ring's own transaction, so the backup centre rings no later than the first would.
        for call_id in dict.fromkeys(change.event.subject for change in docket.changes.values()):
            while (case := docket.find(call_id)) and self._rings_in_vain(case):
                docket.add(Event.of(escalations.next_step(db, case.call)))
        return result, docket

    def _rings_in_vain(self, case: Case) -> bool:
        return case.crossing.owner is None and escalation.rings_in_vain(case.call, self.is_down)

    def _store_now(self, fill: Callable[[Docket], T]) -> T:
        def keep(db: Database) -> tuple[T, Docket]:
            result, docket = self._draw_up(db, fill)
            for event, typed, before, after, standing in docket.changes.values():
                if standing is Standing.OUTBOX:
                    journal.put(db, event, standing)
                    continue
                records.keep(db, event, before and before.call, after.call, after.crossing)
                for react in () if after.crossing.owner else self.reactions:
                    react(db, typed, after.call)
            _inform_the_misled(docket, self.tray)
            return result, docket

        result, docket = self._store.write(keep)
        self.tray.remove(docket.replayed)
        for change in docket.changes.values():
            for feed in change.after.feeds:
                self._board.wake(feed)
            if self.border and change.standing is Standing.OUTBOX and change.after.crossing.owner:
                self.border.nudge(change.after.crossing.owner)
        return result

    def _forward_if_able(self, fill: Callable[[Docket], object]) -> None:
        with suppress(StoreError):
            self._forward(fill)

    def _forward(self, fill: Callable[[Docket], T]) -> tuple[T, Fate]:
        with self._store.reading() as db:
            result, docket = self._draw_up(db, fill)
        known = {each.key for each in docket.replayed}
        news = [each for change in docket.changes.values() if (each := change.unstored()).key not in known]
        is_held = self.tray.add(news)
        for each in news:
            self._hurry(each)
        return result, "held" if is_held else "passed-on"

    def _hurry(self, unstored: Unstored) -> None:
        if self.border and unstored.standing is Standing.OUTBOX and unstored.owner:
            self.border.nudge(unstored.owner)
        for feed in filter(records.is_centre_feed, unstored.feeds):
            self._board.signal(feed, Signal(name="early", body=unstored.event.fields()))

    def _limit_open_calls(self, docket: Docket, placed: Event) -> None:
        """Nobody is left without help by this: all those calls are ringing or being answered."""
        fields = placed.fields()
        if fields["practice"]:
            return
        caller = fields["registration"]["id"]
        unstored = {*self.tray.calls_in(records.caller_feed(caller)), *docket.changes}
        new = (case.call for call_id in unstored if (case := docket.find(call_id)))
        ids = {call.id for call in new if not call.placed.practice and call.status in records.UNFINISHED}
        if len(ids.union(records.unfinished_ids(docket.db, caller))) >= self._open_calls:
            raise RefusedError("too-many", f"a caller has at most {self._open_calls} calls open")


def _inform_the_misled(docket: Docket, tray: Tray) -> None:
    """A node that was cut off may have rung where the stored call does not. That desk must hear its end."""
    rumours = (each for call_id in docket.cases for each in tray.rumours_of(call_id))
    rung = {(each.event.subject, feed) for each in (*docket.replayed, *rumours) for feed in each.feeds}
    for call_id, feed in rung:
        if (case := docket.find(call_id)) and feed not in case.feeds:
            records.send_history(docket.db, feed, call_id)
