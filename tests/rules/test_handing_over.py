"""A call between centres: escalation, transfer and neglect."""

from functools import reduce

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.rules import call_events as events
from appliance.rules.call_events import Dispatcher, Party
from appliance.rules.call_flow import apply
from appliance.rules.calls import Status
from appliance.rules.escalation import DeskTimers, GatewayTimers, is_overdue, neglect, next_step
from appliance.rules.routing import Centre
from tests.support.samples import FIRST, PLACED, SECOND, event

SOUTH = Party(id="south", name="南センター")
THEIRS = Dispatcher(centre="south", unit="a", user="first", name="南の指令員")
CENTRES = {
    "north": Centre(id="north", name="北", backup="south"),
    "south": Centre(id="south", name="南", backup="north"),
    "home": Centre(id="home", name="自宅の本部"),
}
ACCEPT = event(events.Accepted, by=FIRST, ring=1)
TRANSFER = event(events.Transferred, by=FIRST, ring=1, to=SOUTH, note="川の南です")
TO_BACKUP = event(events.Escalated, ring=1, to=SOUTH, alert=False)


def after(*happened):
    return reduce(apply, [PLACED, *happened], None)


def seen(call):
    return call.status_at("north"), call.status_at("south")


def test_a_ring_is_overdue_after_ten_seconds_with_no_lamp_or_sixty_with_one():
    timers, lit = GatewayTimers(), after(event(events.Lit, by=FIRST, ring=1))
    assert [is_overdue(after(), waited, timers) for waited in (9.9, 10)] == [False, True]
    assert [is_overdue(lit, waited, timers) for waited in (59.9, 60)] == [False, True]
    assert is_overdue(apply(lit, TO_BACKUP), 10, timers), "the backup's own lamp counts"
    assert not is_overdue(after(ACCEPT), 1e6, timers)


@pytest.mark.parametrize(
    ("happened", "centres", "home", "step"),
    [
        ((), CENTRES, "home", ("south", False)),
        ((TO_BACKUP,), CENTRES, "home", ("home", True)),
        ((TO_BACKUP,), CENTRES, "north", (None, True)),
        ((), CENTRES | {"south": Centre(id="south", name="南", net119=False)}, "home", ("home", True)),
        ((ACCEPT, TRANSFER), CENTRES, "north", (None, True)),
    ],
)
def test_the_backup_follows_and_then_the_home_centre_with_an_alert(happened, centres, home, step):
    to, alert = next_step(after(*happened), centres, home)
    assert (to and to.id, alert) == step


def test_whichever_centre_accepts_first_has_it():
    assert seen(after(TO_BACKUP)) == (Status.WAITING, Status.WAITING)
    call = after(TO_BACKUP, event(events.Accepted, by=THEIRS, ring=1), ACCEPT)
    assert (seen(call), call.outrun) == ((Status.ELSEWHERE, Status.ACTIVE), (FIRST,))
    assert after(ACCEPT, TO_BACKUP).centres == ("north",)


def test_the_first_centre_stays_responsible_until_the_second_accepts():
    pending = after(ACCEPT, TRANSFER, event(events.Completed, by=FIRST, ring=2, heard=0))
    assert (seen(pending), pending.responsible) == ((Status.ACTIVE, Status.WAITING), "north")
    taken = apply(pending, event(events.Accepted, by=THEIRS, ring=2))
    assert (seen(taken), taken.responsible) == ((Status.SHARED, Status.ACTIVE), "south")
    assert seen(apply(taken, event(events.Left, by=FIRST))) == (Status.ELSEWHERE, Status.ACTIVE)


def test_a_cancelled_transfer_stops_ringing_and_a_late_acceptance_does_not_take_the_call():
    call = after(
        ACCEPT,
        TRANSFER,
        event(events.TransferCancelled, by=FIRST, ring=2),
        event(events.Accepted, by=THEIRS, ring=2),
    )
    assert (seen(call), call.outrun) == ((Status.ACTIVE, Status.ELSEWHERE), (THEIRS,))


def test_picking_up_a_call_that_rang_again_in_mid_transfer_leaves_the_transfer_ringing():
    again = (
        event(events.Neglected, by=FIRST, ring=2, cause="console"),
        event(events.Accepted, by=SECOND, ring=3),
    )
    call = after(ACCEPT, TRANSFER, *again)
    assert (seen(call), call.transfers[0].state) == ((Status.ACTIVE, Status.WAITING), "pending")
    assert apply(call, event(events.Accepted, by=THEIRS, ring=3)).partners == (SECOND,)


def test_a_call_rings_again_at_the_centre_that_had_it_last():
    transferred = (ACCEPT, TRANSFER, event(events.Accepted, by=THEIRS, ring=2))
    ended = (event(events.Completed, by=THEIRS, ring=2, heard=0), event(events.Hidden, by=THEIRS))
    assert seen(after(*transferred, *ended)) == (Status.COMPLETED, Status.HIDDEN)
    assert seen(after(*transferred, *ended, event(events.CallerMessage, text="まだ"))) == (
        Status.ELSEWHERE,
        Status.WAITING,
    )


@pytest.mark.parametrize(
    "ending", [event(events.Held, by=FIRST, ring=1), event(events.Completed, by=FIRST, ring=1, heard=0)]
)
def test_an_urgent_answer_rings_a_call_that_nobody_is_looking_at(ending):
    assert after(ACCEPT, ending, event(events.Answered, question="body", choices=("head",))).ring == 1
    assert (
        after(ACCEPT, ending, event(events.Answered, question="body", choices=("choking",))).status
        is Status.WAITING
    )


def test_only_the_dispatcher_who_has_the_call_can_mark_it_read():
    written = (ACCEPT, event(events.CallerMessage, text="あ"))
    assert after(*written, event(events.Read, by=SECOND, heard=1)).read == 0
    assert after(*written, event(events.Read, by=FIRST, heard=9)).read == 1


@pytest.mark.parametrize(
    ("lasted", "cause"),
    [
        ({"console_gone_s": 14, "held_s": 119, "unread_s": 44, "flagged_s": 9}, None),
        ({"console_gone_s": 15}, "console"),
        ({"held_s": 120}, "hold"),
        ({"unread_s": 45}, "unread"),
        ({"flagged_s": 10}, "unread"),
    ],
)
def test_each_kind_of_neglect_has_its_own_time(lasted, cause):
    nothing = dict.fromkeys(("console_gone_s", "held_s", "unread_s", "flagged_s"), 0)
    assert neglect(DeskTimers(), **nothing | lasted) == cause


MOVES = [
    (events.Accepted, {}),
    (events.TakenOver, {}),
    (events.Held, {}),
    (events.Transferred, {"to": SOUTH}),
    (events.Transferred, {"to": Party(id="north", name="北")}),
    (events.TransferCancelled, {}),
    (events.Left, {}),
    (events.Hidden, {}),
    (events.Completed, {}),
    (events.Neglected, {"cause": "hold"}),
    (events.DeskLost, {}),
    (events.Escalated, {"to": SOUTH, "alert": False}),
    (events.CallerMessage, {"text": "あ"}),
]


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(st.sampled_from(MOVES), st.sampled_from([FIRST, SECOND, THEIRS]), st.booleans()),
        min_size=10,
        max_size=40,
    )
)
def test_whatever_happens_an_unfinished_call_is_ringing_or_in_somebodys_hands(moves):
    call = after()
    for (model, fields), by, stale in moves:
        before = call
        call = apply(
            call,
            event(model, by=by, ring=call.ring - stale, heard=max(call.caller_messages - stale, 0), **fields),
        )
        views = seen(call)
        in_hand = [view for view in views if view in (Status.ACTIVE, Status.HELD)]
        if call.status is Status.COMPLETED:
            assert before.caller_messages == call.caller_messages == call.read
            assert Status.WAITING not in views
        elif call.status is Status.WAITING:
            assert (Status.WAITING in views, in_hand) == (True, [])
        else:
            assert len(in_hand) == 1 or call.holder.centre in call.ringing_at
        assert set(call.ringing_at) <= set(call.centres)
