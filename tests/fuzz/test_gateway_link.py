"""Whatever a phone or a unit sends is refused for good with nothing stored, or else it is stored once.

After that every feed can still be read, a desk can take its own in, and the call is its events' sum.
"""

from contextlib import closing

import pytest
from hypothesis import event

from appliance.rules.heartbeat import Heartbeat
from appliance.runtime.link.protocol import STORED
from tests.fuzz import links, messages
from tests.fuzz.effort import fuzz
from tests.fuzz.gateway import TOKEN, Gateway, changed
from tests.fuzz.links import is_refused
from tests.support.aging import bare_gateway
from tests.support.samples import CENTRE


@pytest.fixture(scope="module")
def gateway(tmp_path_factory, pack):
    with closing(bare_gateway(tmp_path_factory.mktemp("gateway")).store()) as store:
        yield Gateway(store, pack)


def test_the_samples_are_good(gateway):
    for sample in messages.FROM_A_PHONE:
        assert gateway.afresh().phones.submit(gateway.phone, [sample]) == [STORED], sample
    for sample in messages.FROM_A_UNIT:
        assert gateway.afresh().units.submit(gateway.unit, [sample]) == [STORED], sample


@fuzz(raw=changed(*messages.FROM_A_PHONE))
def test_a_phones_events(gateway, raw):
    if gateway.afresh().contents.submit(gateway.phones, gateway.phone, raw):
        event("accepted")
        gateway.still_works()


@fuzz(raw=changed(*messages.FROM_A_UNIT))
def test_a_units_events(gateway, raw):
    if gateway.afresh().contents.submit(gateway.units, gateway.unit, raw):
        event("accepted")
        gateway.still_works()


@fuzz(raw=changed(messages.HERE, messages.TYPING, messages.HEARTBEAT))
def test_signals_store_nothing(gateway, raw):
    gateway.afresh()
    is_refused(links.signal, gateway.phones, gateway.phone, raw)
    is_refused(links.signal, gateway.units, gateway.unit, raw)
    if heard := gateway.vitals.of((CENTRE.id, "a")).heartbeat:
        assert Heartbeat.model_validate_json(heard.model_dump_json()) == heard
    assert gateway.contents.are_untouched()


@fuzz(cursor=changed(messages.CURSOR), hello=changed({"token": TOKEN, "environment": "live"}))
def test_cursors_and_hellos_store_nothing(gateway, cursor, hello):
    gateway.afresh()
    is_refused(links.follow, gateway.phones, gateway.phone, cursor)
    is_refused(links.follow, gateway.units, gateway.unit, cursor)
    if isinstance(hello, dict):  # the server turns any other away
        assert is_refused(gateway.admit, gateway.phones, hello) == (hello.get("token") != TOKEN)
        assert is_refused(gateway.admit, gateway.units, hello) == (hello.get("environment", "live") != "live")
    assert gateway.contents.are_untouched()
