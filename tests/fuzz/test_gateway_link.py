"""Whatever a phone or a unit sends is refused for good with nothing stored, or else it is stored once.

After that every feed can still be read, a desk can take its own in, and the call is its events' sum.
"""

from contextlib import closing
from functools import reduce

import pytest
from flask import Flask
from hypothesis import event
from hypothesis import strategies as st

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
from appliance.rules.heartbeat import Heartbeat
from appliance.rules.routing import Centre
from appliance.runtime import clock, journal
from appliance.runtime.credentials import fingerprint
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.link.protocol import STORED, Page
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.scratch import Scratch
from tests.fuzz import links, messages
from tests.fuzz.effort import fuzz
from tests.fuzz.links import Contents, is_refused, over_the_wire, shown
from tests.fuzz.messages import ASKED, CALL, WORDS, draft
from tests.fuzz.mutations import of_json
from tests.support.aging import bare_gateway
from tests.support.samples import CENTRE, FIRST, REGISTRATION

TOKEN, CERTIFICATE = "a-personal-token", b"a certificate"


class Gateway:
    def __init__(self, store, pack):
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
        Watch(self.store, self._exchange, self._board, GatewayTimers()).make_round()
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
        self._board, self.vitals = Switchboard(), Vitals()
        self._exchange = Exchange(self.store, self._board)
        self.phones = PhoneLink(self.store, Gate(self.store), self._router, self._exchange)
        self.units = UnitLink(self.store, self._exchange, self._router, vitals=self.vitals)
        self.phone, self.unit = self.admit(self.phones, {"token": TOKEN}), self.admit(self.units, {})

    def _populate(self, db):
        for centre in (CENTRE, Centre(id="south", name="南センター")):
            centres.save(db, centre)
        callers.add(db, Caller(REGISTRATION, CENTRE.id, "消防局"))
        devices.issue(db, REGISTRATION.id, token=TOKEN)
        enrolled = {"centre": CENTRE.id, "unit": "a", "expires_at": "9999-01-01T00:00:00+00:00"}
        units.UnitRow.insert(fingerprint=fingerprint(CERTIFICATE), **enrolled).execute(db)


def _no_fault(fault):
    pytest.fail(f"what the gateway accepted gives the desk the fault {fault}")


@pytest.fixture(scope="module")
def gateway(tmp_path_factory, pack):
    with closing(bare_gateway(tmp_path_factory.mktemp("gateway")).store()) as store:
        yield Gateway(store, pack)


def _changed(*samples):
    return st.sampled_from(samples).flatmap(lambda sample: of_json(sample, WORDS))


def test_the_samples_are_good(gateway):
    for sample in messages.FROM_A_PHONE:
        assert gateway.afresh().phones.submit(gateway.phone, [sample]) == [STORED], sample
    for sample in messages.FROM_A_UNIT:
        assert gateway.afresh().units.submit(gateway.unit, [sample]) == [STORED], sample


@fuzz(raw=_changed(*messages.FROM_A_PHONE))
def test_a_phones_events(gateway, raw):
    if gateway.afresh().contents.submit(gateway.phones, gateway.phone, raw):
        event("accepted")
        gateway.still_works()


@fuzz(raw=_changed(*messages.FROM_A_UNIT))
def test_a_units_events(gateway, raw):
    if gateway.afresh().contents.submit(gateway.units, gateway.unit, raw):
        event("accepted")
        gateway.still_works()


@fuzz(raw=_changed(messages.HERE, messages.TYPING, messages.HEARTBEAT))
def test_signals_store_nothing(gateway, raw):
    gateway.afresh()
    is_refused(links.signal, gateway.phones, gateway.phone, raw)
    is_refused(links.signal, gateway.units, gateway.unit, raw)
    if heard := gateway.vitals.of((CENTRE.id, "a")).heartbeat:
        assert Heartbeat.model_validate_json(heard.model_dump_json()) == heard
    assert gateway.contents.are_untouched()


@fuzz(cursor=_changed(messages.CURSOR), hello=_changed({"token": TOKEN, "environment": "live"}))
def test_cursors_and_hellos_store_nothing(gateway, cursor, hello):
    gateway.afresh()
    is_refused(links.follow, gateway.phones, gateway.phone, cursor)
    is_refused(links.follow, gateway.units, gateway.unit, cursor)
    if isinstance(hello, dict):  # the server turns any other away
        assert is_refused(gateway.admit, gateway.phones, hello) == (hello.get("token") != TOKEN)
        assert is_refused(gateway.admit, gateway.units, hello) == (hello.get("environment", "live") != "live")
    assert gateway.contents.are_untouched()
