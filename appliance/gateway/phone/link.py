"""The link as a caller's phone meets it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from flask import request
from peewee import Database

from appliance.gateway.calls import records
from appliance.gateway.calls.docket import Docket
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.phone import view
from appliance.gateway.phone.intake import PhoneSender
from appliance.gateway.register.gate import Gate
from appliance.gateway.register.passes import Pass
from appliance.rules import transcript
from appliance.rules.presence import Here
from appliance.runtime import clock, porch
from appliance.runtime.errors import RefusedError
from appliance.runtime.journal import Cursor, Record
from appliance.runtime.link.protocol import Page, Receipt, Signal, parse
from appliance.runtime.link.views import Body, view_page
from appliance.runtime.store import Store


@dataclass
class Phone:
    holder: Pass


class PhoneLink:
    heartbeat_s = 4.0

    def __init__(self, store: Store, gate: Gate, router: Router, exchange: Exchange) -> None:
        self._store = store
        self._gate = gate
        self._router = router
        self._exchange = exchange

    def admit(self, hello: Mapping[str, object]) -> Phone:
        phone = Phone(self._gate.admit(hello.get("token"), request.remote_addr or ""))
        porch.admit(request.environ)
        return phone

    def recheck(self, peer: Phone) -> None:
        holder = self._gate.find(peer.holder.token, admitted=True)
        if holder is None:
            raise RefusedError("unauthorised", "this URL is no longer valid")
        peer.holder = holder

    def feed(self, peer: Phone) -> str:
        return records.caller_feed(peer.holder.caller.id)

    def page(self, peer: Phone, cursor: Cursor | None) -> Page:
        holder = peer.holder
        with self._store.reading() as db:

            def current() -> list[str]:
                return (
                    [holder.only_call]
                    if holder.only_call
                    else records.current_ids(db, holder.caller.id, clock.now())
                )

            page = view_page(db, self.feed(peer), cursor, current, partial(_show, db, holder))
            if unstored := [
                each for each in self._exchange.tray.calls_in(self.feed(peer)) if _sees(holder, each)
            ]:
                page.body = _with_unstored(page.body, self._exchange.docket(db), unstored)
            return page

    def submit(self, peer: Phone, batch: Sequence[object]) -> list[Receipt]:
        return self._exchange.submit(PhoneSender(peer.holder, self._router), batch)

    def take_signal(self, peer: Phone, signal: Signal) -> None:
        if signal.name != "here":
            raise RefusedError("forbidden", "a phone cannot send this signal")
        here = parse(Here, signal.body)
        case = self._exchange.find(here.call)
        self._exchange.pass_on(peer.holder.require(case.call if case else None), here)


def _sees(holder: Pass, call_id: str) -> bool:
    return holder.covers(holder.caller.id, call_id)


def _show(db: Database, holder: Pass, call_ids: Sequence[str], changes: Sequence[Record]) -> Body:
    allowed = [call_id for call_id in call_ids if _sees(holder, call_id)]
    calls = (records.find(db, call_id) for call_id in allowed)
    lines = view.lines(record for record in changes if record.event.subject in allowed)
    return {
        "calls": [view.of_call(call) for call in calls if call],
        "lines": [line.model_dump(mode="json", exclude_none=True) for line in lines],
    }


def _with_unstored(body: dict[str, Any], docket: Docket, call_ids: Sequence[str]) -> Body:
    """A new call shows only once a desk has it. Until then nobody has it on disk, and it is not "sent"."""
    cases = (case for call_id in call_ids if (case := docket.find(call_id)))
    calls = {
        case.call.id: case.call for case in cases if case.call.delivered or case.call.id not in docket.changes
    }
    changes = (change for change in docket.changes.values() if change.event.subject in calls)
    lines = view.anonymous(
        transcript.line(change.typed, order, "early") for order, change in enumerate(changes)
    )
    return {
        "calls": [
            *(each for each in body["calls"] if each["id"] not in calls),
            *map(view.of_call, calls.values()),
        ],
        "lines": [*body["lines"], *(line.model_dump(mode="json", exclude_none=True) for line in lines)],
    }
