from functools import reduce

import pytest

from appliance.rules import call_events
from appliance.rules.call_events import (
    Accepted,
    CallerMessage,
    Completed,
    Delivered,
    DispatcherMessage,
    TakenOver,
)
from appliance.rules.call_flow import apply
from appliance.rules.calls import Status
from appliance.rules.objections import objection
from tests.support.samples import FIRST, NOON, PLACED, SECOND, event

ACCEPT = event(Accepted, by=FIRST, ring=1)
COMPLETE = event(Completed, by=FIRST, ring=1, heard=0)
MESSAGE = event(CallerMessage, text="まだ来ません")


def after(*events):
    return reduce(apply, [PLACED, *events], None)


def test_a_call_waits_is_accepted_and_is_completed():
    statuses = [after(*events).status for events in ((), (ACCEPT,), (ACCEPT, COMPLETE))]
    assert statuses == [Status.WAITING, Status.ACTIVE, Status.COMPLETED]


def test_the_first_acceptance_wins_and_the_loser_is_named():
    call = after(ACCEPT, event(Accepted, by=SECOND, ring=1))
    assert (call.holder, call.outrun) == (FIRST, (SECOND,))


def test_nobody_loses_to_themselves_on_the_other_unit():
    assert after(ACCEPT, event(Accepted, by=FIRST.model_copy(update={"unit": "b"}), ring=1)).outrun == ()


@pytest.mark.parametrize("order", [(COMPLETE, MESSAGE), (MESSAGE, COMPLETE)], ids=["after", "crossing"])
def test_a_message_that_nobody_has_read_rings_a_completed_call_again(order):
    call = after(ACCEPT, *order)
    assert (call.status, call.ring, call.holder, call.delivered) == (Status.WAITING, 2, None, False)


def test_a_message_that_was_read_does_not():
    assert after(ACCEPT, MESSAGE, event(Completed, by=FIRST, ring=1, heard=1)).status is Status.COMPLETED


def test_late_answers_to_an_earlier_ring_do_not_silence_the_next():
    call = after(
        ACCEPT, COMPLETE, MESSAGE, event(Accepted, by=SECOND, ring=1), event(Delivered, by=SECOND, ring=1)
    )
    assert (call.status, call.delivered) == (Status.WAITING, False)


def test_only_the_holder_completes_until_a_colleague_takes_over():
    theirs = event(Completed, by=SECOND, ring=1, heard=0)
    assert after(ACCEPT, theirs).status is Status.ACTIVE
    assert after(ACCEPT, event(TakenOver, by=SECOND, ring=1), theirs).status is Status.COMPLETED


@pytest.mark.parametrize(
    ("before", "action", "code"),
    [
        ((), ACCEPT, None),
        ((ACCEPT,), event(Accepted, by=SECOND, ring=1), "taken"),
        ((), event(DispatcherMessage, by=FIRST, text="はい"), "not-accepted"),
        ((), COMPLETE, "not-yours"),
        ((), event(TakenOver, by=FIRST, ring=1), "not-here"),
        ((ACCEPT, MESSAGE), COMPLETE, "unheard"),
    ],
)
def test_a_desk_objects_to_what_it_knows_to_be_too_late(before, action, code):
    assert objection(after(*before), action) == code


def test_kinds_and_fields_of_a_later_release_change_nothing():
    envelope = {"id": "x:00000001", "subject": PLACED.id, "at": NOON, "colour": "green"}
    unknown = call_events.read({**envelope, "kind": "call.teleported"})
    assert after(unknown) == after()
    assert not call_events.is_garbled(unknown)
    assert after(call_events.read({**envelope, "kind": "caller.message", "text": "あ"})).caller_messages == 1
    assert call_events.is_garbled(call_events.read({**envelope, "kind": "call.placed"}))
