"""What another provider sends about its own calls is input like any other."""

import json
from contextlib import closing
from types import SimpleNamespace

import pytest

from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.fleet.unit_sender import UnitSender
from appliance.gateway.providers import wire
from appliance.gateway.providers.guests import Guests
from appliance.rules.call_events import Accepted, CallerMessage, DispatcherMessage, Escalated, Party
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page, Receipt
from appliance.runtime.link.switchboard import Follower, Switchboard
from tests.support.aging import bare_gateway, history, new_id, place
from tests.support.data import CHECKOUT
from tests.support.samples import CALL_ID, FIRST, NOON, PLACED


@pytest.fixture
def ours(tmp_path):
    with closing(bare_gateway(tmp_path).store()) as store:
        made = SimpleNamespace(store=store, board=Switchboard(), refusals=[])
        made.exchange = Exchange(store, made.board)
        made.exchange.border = SimpleNamespace(provider_of={"far": "third"}.get, nudge=lambda _: None)
        made.guests = {
            name: Guests(made, made.exchange, name, made.refusals.append, "north".__eq__)
            for name in ("west", "third")
        }
        yield made


def send(ours, *events, owner="west"):
    raws = [each if isinstance(each, dict) else Event.of(each).fields() for each in events]
    ours.guests[owner].take_page(Page(cursor=Cursor(seq=1, event=new_id()), body={"events": raws}))


def kinds(ours, feed):
    with ours.store.reading() as db:
        return [record.event.kind for record in journal.resume(db, feed, None)[0].records]


def said(subject=CALL_ID, text="助けて"):
    return CallerMessage(id=new_id(), subject=subject, at=NOON, text=text)


def test_a_guest_rings_once_and_never_shows_on_the_phone_of_our_caller_with_the_same_id(ours):
    for _ in range(2):
        send(ours, PLACED)
    assert (kinds(ours, "centre/north"), kinds(ours, "caller/taro")) == (["call.placed"], [])
    with ours.store.reading() as db:
        assert records.current_ids(db, "taro", NOON) == records.unfinished(db) == []


@pytest.mark.parametrize(
    "change",
    [
        {"practice": True},
        {"emergency": "flood"},
        {"id": "caller-taro:another1"},
        {"padding": "x" * 70_000},
        {"at": "noon"},
        {"route": {"centre": "north", "centre_name": "", "reason": "covered"}},
        {"nest": json.loads("[" * 300 + "]" * 300)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_bad_event_is_dropped_and_holds_up_no_other(ours, change):
    good = history(NOON, "痛い", finished=False)[0]
    send(ours, Event.of(PLACED).fields() | change, good)
    with ours.store.reading() as db:
        assert (records.find(db, CALL_ID), records.find(db, good.id).status) == (None, "waiting")
    assert ours.refusals == ["providers"]


def test_a_page_past_the_limit_is_refused(ours):
    with pytest.raises(RefusedError):
        send(ours, *[{}] * 201)


def test_a_peer_cannot_write_in_our_call_or_in_anothers_guest(ours):
    own = place(ours.store, history(NOON, "痛い", finished=False))
    send(ours, PLACED)
    before = kinds(ours, "centre/north")
    send(ours, said(own), said(), owner="third")
    assert (kinds(ours, "centre/north"), len(ours.refusals)) == (before, 2)


def test_a_peer_cannot_speak_as_our_dispatcher(ours):
    send(ours, PLACED, Accepted(id=new_id("centre-north"), subject=CALL_ID, at=NOON, by=FIRST, ring=1))
    assert (kinds(ours, "centre/north"), ours.refusals) == (["call.placed"], ["providers"])


def test_a_guest_is_never_sent_on_even_where_our_directory_names_another_provider(ours):
    to_far = Escalated(
        id=new_id("gateway"), subject=CALL_ID, at=NOON, ring=1, to=Party(id="far", name="遠"), alert=False
    )
    send(ours, PLACED, to_far, said())
    assert (len(kinds(ours, "centre/north")), kinds(ours, "provider/third")) == (3, [])


def test_our_dispatchers_words_wait_in_the_outbox_and_come_back_as_they_were_written(ours):
    send(ours, PLACED)
    reply = DispatcherMessage(
        id=new_id("centre-north"), subject=CALL_ID, at=NOON, by=FIRST, text="向かいます"
    )
    ours.exchange.submit(UnitSender("north"), [Event.of(reply).fields()])
    assert [[event.id for event in each.outbox()] for each in ours.guests.values()] == [[reply.id], []]
    assert kinds(ours, "centre/north") == ["call.placed"]
    send(ours, reply.model_copy(update={"text": "行きません"}))
    with ours.store.reading() as db:
        assert journal.history(db, CALL_ID)[-1].event.text == "向かいます"
    assert (kinds(ours, "centre/north")[-1], ours.guests["west"].outbox()) == ("dispatcher.message", [])


def test_a_desk_is_told_when_the_owner_refuses_what_we_had_taken(ours):
    heard = []
    ours.board.join(Follower("centre/north", heard.append))
    send(ours, PLACED)
    reply = Event.of(
        DispatcherMessage(id=new_id("centre-north"), subject=CALL_ID, at=NOON, by=FIRST, text="はい")
    )
    ours.exchange.submit(UnitSender("north"), [reply.fields()])
    ours.guests["west"].take_refusal(reply, Receipt(outcome="refused", code="no-such-call"))
    assert [(each.name, each.body["event"]["id"]) for each in heard] == [("refused", reply.id)]
    assert ours.guests["west"].outbox() == []


def test_the_published_schema_is_the_adapters():
    assert json.loads((CHECKOUT / "docs/providers.schema.json").read_text()) == wire.schema()
