"""The watch over open calls: it confirms the lamp and overdue messages, and rings a neglected call again."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from peewee import Database

from appliance.desk.calls import records
from appliance.desk.calls.presence import Presence
from appliance.rules import escalation
from appliance.rules.call_events import Desk, DeskEvent, Dispatcher, Lit, Neglected
from appliance.rules.calls import Call, Status
from appliance.rules.escalation import DeskTimers
from appliance.runtime import clock
from appliance.runtime.events import Event, centre_origin, derived_id
from appliance.runtime.journal import Standing
from appliance.runtime.stopwatches import Stopwatches
from appliance.runtime.store import Storage

CONFIRMED_A_ROUND = 10


class Watch:
    def __init__(
        self,
        store: Storage,
        desk: Desk,
        timers: DeskTimers,
        presence: Presence,
        lamp_is_lit: Callable[[], bool],
        changed: Callable[[], None],
        is_on_partner: Callable[[str, str], bool] | None = None,
    ) -> None:
        """On a pair, `is_on_partner` is asked about a dispatcher, and the unit on which they accepted."""
        self._store = store
        self._desk = desk
        self._timers = timers
        self._presence = presence
        self._lamp_is_lit = lamp_is_lit
        self._changed = changed
        self._is_on_partner = is_on_partner
        self._watches = Stopwatches()
        self._open_calls = records.OpenCalls()

    def make_round(self) -> None:
        self._watches.next_round()
        with self._store.reading() as db:
            calls = self._open_calls.read(db)
            due = [Event.of(event) for call in calls for event in self._due(call)]
            unconfirmed = self._longest_unconfirmed(db, calls)

        def keep(db: Database) -> None:
            for event in due:
                records.keep(db, self._desk, event, Standing.OUTBOX)
            for call in filter(None, (records.find(db, call_id) for call_id in unconfirmed)):
                records.confirm_delivery(db, self._desk, call, in_turn=True)

        if due or unconfirmed:
            self._store.write(keep)
            self._changed()

    def _longest_unconfirmed(self, db: Database, calls: Sequence[Call]) -> list[str]:
        behind = (call for call in calls if call.reached < call.caller_messages)
        waited = {call.id: self._watches.read(call.id, "unconfirmed", call.reached) for call in behind}
        overdue = sorted(filter(waited.get, waited), key=waited.__getitem__, reverse=True)
        return list(
            islice((each for each in overdue if not records.is_confirming(db, each)), CONFIRMED_A_ROUND)
        )

    def _due(self, call: Call) -> Iterator[DeskEvent]:
        centre, holder = self._desk.centre, call.holder
        if centre in call.ringing_at and centre not in call.lit_at and self._lamp_is_lit():
            yield Lit(**self._envelope("lit", call))
        # Only the unit that a dispatcher works on, and its partner, know whether their console is there.
        if holder and holder.centre == centre and (holder.unit == self._desk.unit or self._is_on_partner):
            yield from self._check_attention(call, holder)

    def _has_console(self, holder: Dispatcher) -> bool:
        on_partner = self._is_on_partner and self._is_on_partner(holder.user, holder.unit)
        return on_partner or self._presence.has_console(holder.user)

    def _check_attention(self, call: Call, holder: Dispatcher) -> Iterator[Neglected]:
        def lasted(condition: bool, *key: object) -> float:
            return self._watches.read(call.id, call.ring, *key) if condition else 0

        cause = escalation.neglect(
            self._timers,
            console_gone_s=lasted(not self._has_console(holder), "console", holder.user),
            held_s=lasted(call.status is Status.HELD, "hold", call.holds),
            unread_s=lasted(call.caller_messages > call.read, "unread", call.read),
            flagged_s=lasted(bool(call.unread_flags), "flag"),
        )
        if cause:
            yield Neglected(**self._envelope("neglected", call), cause=cause)

    def _envelope(self, what: str, call: Call) -> dict[str, Any]:
        event_id = derived_id(centre_origin(self._desk.centre), what, call.id, call.ring)
        return {"id": event_id, "subject": call.id, "at": clock.now(), "by": self._desk, "ring": call.ring}
