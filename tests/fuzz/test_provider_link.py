"""Whatever another provider sends, at either end of its link, leaves every call its events' sum.

Its answers to our call are refused for good or stored once. Its own calls never touch ours.
"""

from contextlib import closing
from types import SimpleNamespace

import pytest
from hypothesis import event

from appliance.gateway.calls import records
from appliance.gateway.providers.guests import Guests
from appliance.gateway.providers.port import Peer, ProviderLink
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor
from appliance.runtime.link import protocol
from appliance.runtime.link.protocol import STORED, Page
from tests.fuzz import links, messages
from tests.fuzz.effort import fuzz
from tests.fuzz.gateway import Gateway, changed
from tests.fuzz.links import is_refused, over_the_wire
from tests.fuzz.messages import AT, BY, CALL, FIX, draft
from tests.support.aging import bare_gateway
from tests.support.samples import PLACED

WEST, GUEST = Peer("west", b""), "caller-hanako:00000000"
ARRIVING = Event.of(PLACED).fields() | {"id": GUEST, "subject": GUEST}
FROM_AN_OWNER = [
    draft(origin, kind, GUEST, at=AT, **fields)
    for origin, kind, fields in [
        ("caller-hanako", "caller.message", {"text": "2階です"}),
        ("caller-hanako", "caller.moved", {"fix": FIX}),
        ("caller-hanako", "caller.answered", {"question": "what", "choices": ["other"], "text": "煙"}),
        ("owner", "call.escalated", {"ring": 1, "to": {"id": "south", "name": "南センター"}, "alert": True}),
        ("centre-far", "call.accepted", {"ring": 1, "by": BY | {"centre": "far"}}),
    ]
]
WORKING = {"name": "working", "body": {"centres": ["north"]}}


@pytest.fixture(scope="module")
def gateway(tmp_path_factory, pack):
    """To the owner's end of the link, its one centre is the other provider's."""
    border = SimpleNamespace(provider_of={"north": WEST.provider}.get, nudge=lambda _: None)
    with closing(bare_gateway(tmp_path_factory.mktemp("gateway")).store()) as store:
        yield Gateway(store, pack, border)


def port_of(gateway):
    return ProviderLink(gateway.afresh(), gateway.exchange, None, lambda *_: None, lambda _: None)


def take(gateway, events, early=()):
    """Returns how many were turned away."""
    dropped = []
    guests = Guests(gateway.afresh(), gateway.exchange, "east", dropped.append, "north".__eq__)
    body = over_the_wire({"events": events, "early": early})
    guests.take_page(Page(cursor=Cursor(seq=1, event=GUEST), body=body))
    return len(dropped)


def find(gateway, call_id):
    with gateway.store.reading() as db:
        return records.find(db, call_id)


def test_the_samples_are_good(gateway):
    for sample in messages.FROM_A_UNIT:
        assert port_of(gateway).submit(WEST, [sample]) == [STORED], sample
    assert take(gateway, [ARRIVING]) == 0
    arrived = find(gateway, GUEST)
    for sample in FROM_AN_OWNER:
        assert take(gateway, [ARRIVING, sample]) == 0, sample
        assert find(gateway, GUEST) != arrived, sample


@fuzz(raw=changed(*messages.FROM_A_UNIT))
def test_answers_to_our_call(gateway, raw):
    if gateway.contents.submit(port := port_of(gateway), WEST, raw):
        event("accepted")
        links.shown(port.page(WEST, None))
        gateway.still_works()


@fuzz(arriving=changed(ARRIVING), raw=changed(*FROM_AN_OWNER))
def test_its_own_calls_settled_and_early(gateway, arriving, raw):
    ours = find(gateway.afresh(), CALL)
    for events, early in (([arriving], []), ([ARRIVING, raw], []), ([], [arriving]), ([ARRIVING], [raw])):
        if not take(gateway, events, early):
            event("accepted")
        assert find(gateway, CALL) == ours
        gateway.still_works()


@fuzz(raw=changed(messages.HERE, messages.TYPING, WORKING), cursor=changed(messages.CURSOR))
def test_signals_and_cursors_store_nothing(gateway, raw, cursor):
    port, guests = port_of(gateway), Guests(gateway, gateway.exchange, "east", print, "north".__eq__)
    is_refused(links.signal, port, WEST, raw)
    is_refused(lambda: guests.take_signal(protocol.parse_signal(over_the_wire(raw))))
    is_refused(links.follow, port, WEST, cursor)
    assert gateway.contents.are_untouched()
