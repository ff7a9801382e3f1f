"""Nodes that cannot write, and that may not hear each other."""

from contextlib import closing
from unittest.mock import patch

import pytest

from appliance.desk.calls import records as desk_records
from appliance.desk.relay.replica import CallReplica
from appliance.gateway.calls import records, unstored
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.watch import Watch
from appliance.gateway.fleet import centres
from appliance.gateway.fleet.unit_sender import UnitSender
from appliance.rules.call_events import Accepted, CallerMessage, Party, Transferred
from appliance.rules.escalation import GatewayTimers
from appliance.rules.routing import Centre
from appliance.runtime import journal
from appliance.runtime.events import Event
from appliance.runtime.journal import START, Standing
from appliance.runtime.link.protocol import FORWARDED, RETRY, STORED, Page, Receipt
from appliance.runtime.link.switchboard import Switchboard
from tests.support.aging import bare_gateway, new_id
from tests.support.samples import CALL_ID, CENTRE, FIRST, NOON, PLACED

SOUTH = Centre(id="south", name="南センター")
ACCEPTED = Accepted(id=new_id("centre-north"), subject=CALL_ID, at=NOON, by=FIRST, ring=1)


class Caller:
    origin = "caller-taro"

    def vouch(self, db, fields, call):
        return Event.model_validate(fields)


@pytest.fixture
def gateway(tmp_path):
    (tmp_path / "gateway").mkdir()
    with closing(bare_gateway(tmp_path / "gateway").store()) as store:
        for centre in (SOUTH, CENTRE.model_copy(update={"backup": SOUTH.id})):
            store.write(lambda db, centre=centre: centres.save(db, centre))
        yield store


def unwritable(store):
    return store.fenced(lambda: False)


def submit(exchange, *events, sender=None):
    return exchange.submit(sender or Caller(), [Event.of(each).fields() for each in events])


def shown(store, exchange, centre):
    """The kinds that its page has, as stored and as early."""
    with store.reading() as db:
        stored = [record.event for record in journal.since(db, f"centre/{centre}", START).records]
        return [[event.kind for event in each] for each in (stored, exchange.early(db, f"centre/{centre}"))]


def test_a_call_whose_phone_has_gone_is_escalated_meanwhile_and_stored_by_the_gateway(gateway):
    exchange = Exchange(gateway, board := Switchboard())
    with unwritable(gateway):
        assert submit(exchange, PLACED) == submit(exchange, PLACED) == [FORWARDED]
        exchange.is_down = lambda centre: centre == "north"
        Watch(gateway, exchange, board, GatewayTimers()).make_round()
        exchange.store_the_unstored()
    assert shown(gateway, exchange, "south") == [[], ["call.placed", "call.escalated"]]
    exchange.store_the_unstored()
    assert shown(gateway, exchange, "south") == [["call.placed", "call.escalated"], []]
    assert (len(exchange.tray), submit(exchange, PLACED)) == (0, [STORED])


def test_a_centre_that_joins_meanwhile_is_shown_what_was_stored_before(gateway):
    exchange, north = Exchange(gateway, Switchboard()), UnitSender("north")
    submit(exchange, PLACED)
    submit(exchange, ACCEPTED, sender=north)
    to_south = Transferred(
        **{**dict(ACCEPTED), "id": new_id("centre-north"), "kind": "call.transferred"},
        to=Party(**dict(SOUTH)),
    )
    with unwritable(gateway):
        submit(exchange, to_south, sender=north)
    assert shown(gateway, exchange, "south") == [[], ["call.placed", "call.accepted", "call.transferred"]]


def test_a_desk_that_a_lone_node_rang_hears_how_the_call_was_really_stored(gateway):
    lone, other = (Exchange(gateway, Switchboard()) for _ in range(2))
    with unwritable(gateway):
        submit(lone, PLACED.model_copy(update={"route": PLACED.route.model_copy(update={"centre": "south"})}))
    submit(other, PLACED)
    lone.store_the_unstored()
    assert shown(gateway, lone, "south") == shown(gateway, lone, "north") == [["call.placed"], []]
    with gateway.reading() as db:
        assert records.find(db, CALL_ID).status_at("south") == "elsewhere"


def test_with_no_room_left_the_sender_is_told_to_keep_the_order_itself(gateway):
    exchange = Exchange(gateway, Switchboard())
    with unwritable(gateway), patch.object(unstored, "MOST", 0):
        assert submit(exchange, PLACED) == [RETRY]
    assert len(exchange.tray) == 0


def test_unstored_calls_count_among_a_callers_open_ones(gateway):
    exchange = Exchange(gateway, Switchboard(), open_calls=2)
    first, second, third = (
        PLACED.model_copy(update=dict.fromkeys(("id", "subject"), new_id())) for _ in range(3)
    )
    submit(exchange, first)
    with unwritable(gateway):
        assert submit(exchange, second, third) == [FORWARDED, RETRY]
    assert [receipt.code for receipt in submit(exchange, second, third)] == [None, "too-many"]


def test_a_desk_keeps_its_answer_to_an_early_call_that_the_gateway_has_forgotten(store):
    replica, answer = (
        CallReplica(store, FIRST, lambda: None, lambda _: None, lambda _: None),
        Event.of(ACCEPTED),
    )
    replica.take_page(Page(cursor=START, body={"events": [], "early": [Event.of(PLACED).fields()]}))
    store.write(lambda db: desk_records.keep(db, FIRST, answer, Standing.OUTBOX))
    assert answer in replica.outbox()
    assert replica.take_refusal(answer, Receipt(outcome="refused", code="no-such-call"))
    assert replica.outbox() == []
    replica.take_page(Page(cursor=START, body={"events": [Event.of(PLACED).fields()]}))
    assert answer in replica.outbox()


def test_mere_chat_is_stored_without_a_new_stamp_and_the_watch_still_sees_what_matters(gateway):
    exchange, watched = Exchange(gateway, Switchboard()), records.UnfinishedCalls()

    def after(event, sender=None):
        assert submit(exchange, event, sender=sender) == [STORED]
        with gateway.reading() as db:
            return records.CallRow.select().first(db).changed_at, records.find(db, CALL_ID), *watched.read(db)

    placed_at, *_ = after(PLACED)
    stamp, stored, _ = after(CallerMessage(id=new_id("caller-taro"), subject=CALL_ID, at=NOON, text="2階"))
    assert (stamp, stored.caller_messages) == (placed_at, 1)
    stamp, stored, seen = after(ACCEPTED, UnitSender("north"))
    assert stamp > placed_at
    assert (seen, seen.holder) == (stored, FIRST)
