"""The link as a caller's phone meets it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from flask import request
from peewee import Database

from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.intake import PhoneSender
from appliance.gateway.calls.router import Router
from appliance.gateway.register.callers import Caller
from appliance.gateway.register.gate import Gate
from appliance.rules import call_events, transcript
from appliance.rules.calls import Call
from appliance.runtime import clock
from appliance.runtime.journal import Cursor, Record
from appliance.runtime.link.protocol import Page, Receipt, RefusedError
from appliance.runtime.link.views import Body, view_page
from appliance.runtime.store import Store


@dataclass
class Phone:
    token: str
    caller: Caller


class PhoneLink:
    heartbeat_s = 4.0

    def __init__(self, store: Store, gate: Gate, router: Router, exchange: Exchange) -> None:
        self._store = store
        self._gate = gate
        self._router = router
        self._exchange = exchange

    def admit(self, hello: Mapping[str, object]) -> Phone:
        token = hello.get("token")
        return Phone(str(token), self._gate.admit(token, request.remote_addr or ""))

    def recheck(self, peer: Phone) -> None:
        caller = self._gate.find(peer.token)
        if caller is None:
            raise RefusedError("unauthorised", "this personal URL is no longer valid")
        peer.caller = caller

    def feed(self, peer: Phone) -> str:
        return records.caller_feed(peer.caller.id)

    def page(self, peer: Phone, cursor: Cursor | None) -> Page:
        with self._store.reading() as db:
            current = partial(records.current_ids, db, peer.caller.id, clock.now())
            return view_page(db, self.feed(peer), cursor, current, partial(_show, db))

    def submit(self, peer: Phone, batch: Sequence[object]) -> list[Receipt]:
        return self._exchange.submit(PhoneSender(peer.caller, self._router), batch)


def _show(db: Database, call_ids: Sequence[str], changes: Sequence[Record]) -> Body:
    calls = (records.find(db, call_id) for call_id in call_ids)
    events = ((call_events.read(record.event.fields()), record.position) for record in changes)
    lines = (transcript.line(event, position) for event, position in events)
    return {
        "calls": [_for_the_caller(call) for call in calls if call],
        # A caller is told which centre answers, never which person.
        "lines": [line.model_dump(mode="json", exclude={"name"}) for line in lines if line],
    }


def _for_the_caller(call: Call) -> Body:
    placed = call.placed
    return {
        **call.model_dump(
            mode="json", include={"status", "ring", "delivered", "accepted_at", "completed_at"}
        ),
        "id": call.id,
        "messages": call.caller_messages + call.dispatcher_messages,
        "emergency": placed.emergency,
        "placed_at": placed.at.isoformat(),
        "centre": placed.route.centre_name,
    }
