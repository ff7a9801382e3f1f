"""Where every event about a call passes: check it, store it, and wake whoever follows it."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from peewee import Database

from appliance.gateway.calls import escalations, records
from appliance.rules import call_events, call_flow, escalation
from appliance.rules.call_events import CallEvent
from appliance.rules.calls import OPEN, Call
from appliance.rules.presence import Here
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import GATEWAY, Draft, Event
from appliance.runtime.link.protocol import RETRY, STORED, Receipt, Signal, parse_event
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)

# Runs in the transaction that stores the event, with the call as it stands after it.
Reaction = Callable[[Database, CallEvent, Call], None]


class Sender(Protocol):
    @property
    def origin(self) -> str: ...

    def vouch(self, db: Database, fields: Mapping[str, object], call: Call | None) -> Event:
        """The event to store, if this sender may do this to this call. Otherwise raise `RefusedError`."""


class _Ourselves:
    origin = GATEWAY

    def vouch(self, db: Database, fields: Mapping[str, object], call: Call | None) -> Event:
        return Event.model_validate(fields)


class _Change(NamedTuple):
    event: Event
    typed: CallEvent
    before: Call | None
    after: Call


@dataclass
class _Checked:
    receipts: list[Receipt] = field(default_factory=list)
    changes: dict[str, _Change] = field(default_factory=dict)


class Exchange:
    def __init__(self, store: Store, board: Switchboard) -> None:
        self.reactions: list[Reaction] = []
        self.is_down: Callable[[str], bool] = lambda _: False  # whether a centre has no working unit
        self._store = store
        self._board = board

    def submit(self, sender: Sender, batch: Sequence[object]) -> list[Receipt]:
        def keep(db: Database) -> _Checked:
            checked = _check(db, sender, batch, self.is_down)
            for event, typed, before, after in checked.changes.values():
                records.keep(db, event, before, after)
                for react in self.reactions:
                    react(db, typed, after)
            return checked

        try:
            checked = self._store.write(keep)
        except StoreError as error:
            log.error("%s; forwarding without storing", error)
            self._forward_early(sender, batch)
            return [RETRY] * len(batch)
        for change in checked.changes.values():
            for feed in records.feeds(change.after):
                self._board.wake(feed)
        return checked.receipts

    def announce(self, *events: CallEvent) -> None:
        """Events of the gateway's own making."""
        self.submit(_Ourselves(), [event.model_dump(mode="json") for event in events])

    def pass_on(self, call: Call, here: Here) -> None:
        """Unsent words go only to the centres that are dealing with the call."""
        for centre in call.centres:
            if centre == call.responsible or call.status_at(centre) in OPEN:
                self._board.signal(records.centre_feed(centre), Signal(name="here", body=here.model_dump()))

    def signal_phone(self, call: Call, signal: Signal) -> None:
        self._board.signal(records.caller_feed(call.caller), signal)

    def _forward_early(self, sender: Sender, batch: Sequence[object]) -> None:
        """Ring first: a full disk must not keep a call from the desk, which knows it again by its id."""
        with self._store.reading() as db:
            checked = _check(db, sender, batch, self.is_down)
        for change in checked.changes.values():
            early = Signal(name="early", body=change.event.fields())
            for centre in change.after.centres:
                self._board.signal(records.centre_feed(centre), early)


def _check(db: Database, sender: Sender, batch: Sequence[object], is_down: Callable[[str], bool]) -> _Checked:
    checked = _Checked()
    latest: dict[str, Call] = {}
    for raw in batch:
        try:
            draft = parse_event(Draft, raw, sender.origin)
            if draft.id not in checked.changes and journal.find(db, draft.id) is None:
                before = latest.get(draft.subject) or records.find(db, draft.subject)
                event = sender.vouch(db, draft.fields(), before)
                typed = call_events.read(event.fields())
                if (after := call_flow.apply(before, typed)) is not None:
                    latest[after.id] = after
                    checked.changes[event.id] = _Change(event, typed, before, after)
            checked.receipts.append(STORED)
        except RefusedError as error:
            checked.receipts.append(Receipt.refusing(error))
    for call in latest.values():
        checked.changes |= {change.event.id: change for change in _diversions(db, call, is_down)}
    return checked


def _diversions(db: Database, call: Call, is_down: Callable[[str], bool]) -> Iterator[_Change]:
    """In the ring's own transaction, so the backup centre rings no later than the first would."""
    while escalation.rings_in_vain(call, is_down):
        step = escalations.next_step(db, call)
        before, call = call, call_flow.apply(call, step) or call
        yield _Change(Event.of(step), step, before, call)
