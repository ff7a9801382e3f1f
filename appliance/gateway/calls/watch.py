"""The gateway's watch over unfinished calls: it escalates real ones, and answers practice ones.

Every node keeps it, so none is missed and no database is needed. Each event's id follows from its cause, so
it happens once however many notice.
"""

from collections.abc import Iterator

from peewee import Database

from appliance.gateway.calls import escalations, records, trainer
from appliance.gateway.calls.exchange import Exchange
from appliance.rules import escalation
from appliance.rules.call_events import CallEvent, DeskLost
from appliance.rules.calls import Call
from appliance.rules.escalation import GatewayTimers
from appliance.runtime import clock
from appliance.runtime.events import GATEWAY, derived_id
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.stopwatches import Stopwatches
from appliance.runtime.store import Store


class Watch:
    def __init__(self, store: Store, exchange: Exchange, board: Switchboard, timers: GatewayTimers) -> None:
        self._store = store
        self._exchange = exchange
        self._timers = timers
        self._watches = Stopwatches()
        self._stored = records.UnfinishedCalls()

    def make_round(self) -> None:
        self._watches.next_round()
        with self._store.reading() as db:
            due = [event for call in self._unfinished(db) for event in self._due(db, call)]
        if due:
            self._exchange.announce(*due)

    def _unfinished(self, db: Database) -> list[Call]:
        calls, docket = {call.id: call for call in self._stored.read(db)}, self._exchange.docket(db)
        unstored = filter(None, map(docket.find, self._exchange.tray.calls()))
        calls |= {case.call.id: case.call for case in unstored if case.crossing.owner is None}
        return [call for call in calls.values() if call.status in records.UNFINISHED]

    def _due(self, db: Database, call: Call) -> Iterator[CallEvent]:
        if call.placed.practice:
            progress = (call.status, call.caller_messages, call.dispatcher_messages)
            yield from trainer.respond(call, self._watches.read("practice", call.id, progress))
            return
        if call.ringing_at and not call.alerted and self._is_overdue(call):
            yield escalations.next_step(db, call)
        cut_off = call.holder and not self._exchange.is_linked(call.holder.centre)
        if cut_off and self._watches.read("desk", call.id) >= self._timers.desk_s:
            event_id = derived_id(GATEWAY, "desk-lost", call.id, call.ring)
            yield DeskLost(id=event_id, subject=call.id, at=clock.now(), ring=call.ring)

    def _is_overdue(self, call: Call) -> bool:
        waited_s = self._watches.read(call.id, call.ring, call.ringing_at)
        return escalation.is_overdue(call, waited_s, self._timers) or escalation.rings_in_vain(
            call, self._exchange.is_down
        )
