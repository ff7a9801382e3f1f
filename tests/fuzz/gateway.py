"""A gateway with one accepted call, and a desk that follows it. Both are put back for each example."""

from functools import reduce

import pytest
from flask import Flask
from hypothesis import strategies as st

from appliance.desk.alarms.faults import Fault
from appliance.desk.calls import records as desk_records
from appliance.desk.console import view as console_view
from appliance.desk.relay.replica import CallReplica
from appliance.desk.settings import DeskFolder
from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.calls.watch import Watch
from appliance.gateway.fleet import centres, units
from appliance.gateway.fleet.unit_link import UnitLink
from appliance.gateway.fleet.vitals import Vitals
from appliance.gateway.phone.link import PhoneLink
from appliance.gateway.register import callers, devices
from appliance.gateway.register.callers import Caller
from appliance.gateway.register.gate import Gate
from appliance.rules import call_events, call_flow, tallies
from appliance.rules.escalation import GatewayTimers
from appliance.rules.routing import Centre
from appliance.runtime import clock, journal
from appliance.runtime.credentials import fingerprint
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.link.protocol import STORED, Page
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.scratch import Scratch
from tests.fuzz import messages
from tests.fuzz.links import Contents, over_the_wire, shown
from tests.fuzz.messages import ASKED, CALL, WORDS, draft
from tests.fuzz.mutations import of_json
from tests.support.samples import CENTRE, FIRST, REGISTRATION

TOKEN, CERTIFICATE = "a-personal-token", b"a certificate"


class Gateway:
    def __init__(self, store, pack, border=None):
        self._border = border
        self.store, self._router, self._app = store, Router(pack), Flask("link")
        self._desk = Scratch(journal.MIGRATIONS | {"desk": DeskFolder.migrations})
        store.write(self._populate)
        self._start()
        by = {"at": clock.now().isoformat(), "by": messages.BY, "ring": 1}
        placed = draft("caller-taro", "call.placed", id=CALL, emergency="ambulance", choice="home")
        asked = draft(
            "centre-north", "dispatcher.message", id=ASKED, text="?", choices=[messages.PHRASE], **by
        )
        accepted = draft("centre-north", "call.accepted", id="centre-north:accepted", **by)
        assert self.phones.submit(self.phone, [placed]) == [STORED]
        assert self.units.submit(self.unit, [accepted, asked]) == [STORED] * 2
        self._pass_to_the_desk()
        self.contents, self._at_the_desk = Contents(store), Contents(self._desk)

    def afresh(self):
        self.contents.put_back()
        self._start()
        return self

    def admit(self, service, hello):
        with self._app.test_request_context(environ_base={PEER_CERTIFICATE: CERTIFICATE}):
            return service.admit(over_the_wire(hello))

    def still_works(self):
        with self.store.reading() as db:
            for row in records.CallRow.select().execute(db):
                events = [call_events.read(each.event.fields()) for each in journal.history(db, row.id)]
                assert reduce(call_flow.apply, events, None) == records.find(db, row.id)
                tallies.tally(events, clock.JST)
        Watch(self.store, self.exchange, self.board, GatewayTimers()).make_round()
        shown(self.phones.page(self.phone, None))
        self._at_the_desk.put_back()
        self._pass_to_the_desk()

    def _pass_to_the_desk(self):
        replica = CallReplica(self._desk, FIRST, lambda: None, _no_fault, lambda _: None)
        page = self.units.page(self.unit, replica.cursor())
        shown(page)
        replica.take_page(Page.model_validate(over_the_wire(page.model_dump())))
        with self._desk.reading() as db:
            console_view.of_calls(db, "north", desk_records.current_ids(db), journal.after(db, 0))

    def _start(self):
        self.board, self.vitals = Switchboard(), Vitals()
        self.exchange = Exchange(self.store, self.board)
        self.exchange.border = self._border
        self.phones = PhoneLink(self.store, Gate(self.store), self._router, self.exchange)
        self.units = UnitLink(self.store, self.exchange, self._router, vitals=self.vitals)
        self.phone, self.unit = self.admit(self.phones, {"token": TOKEN}), self.admit(self.units, {})

    def _populate(self, db):
        for centre in (CENTRE, Centre(id="south", name="南センター")):
            centres.save(db, centre)
        callers.add(db, Caller(REGISTRATION, CENTRE.id, "消防局"))
        devices.issue(db, REGISTRATION.id, token=TOKEN)
        enrolled = {"centre": CENTRE.id, "unit": "a", "expires_at": "9999-01-01T00:00:00+00:00"}
        units.UnitRow.insert(fingerprint=fingerprint(CERTIFICATE), **enrolled).execute(db)


def _no_fault(fault):
    if fault is not Fault.GATEWAY_STORE:  # which any early event rightly gives
        pytest.fail(f"what the gateway accepted gives the desk the fault {fault}")


def changed(*samples):
    return st.sampled_from(samples).flatmap(lambda sample: of_json(sample, WORDS))
