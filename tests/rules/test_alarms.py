from datetime import timedelta

from appliance.rules.alarms import Condition, Priority, State, acknowledge, reconcile, wanted_outputs
from tests.support.samples import NOON

CALL = Condition(key="call/1", priority=Priority.CALL)
LINK = Condition(key="link", priority=Priority.FAULT)
LATER = NOON + timedelta(minutes=1)


def states(alarms):
    return {alarm.key: alarm.state for alarm in alarms}


def lit(alarms):
    return {name: level for name, level in wanted_outputs(alarms).items() if level != "off"}


def test_a_waiting_call_rings_until_it_stops_waiting_and_cannot_be_acknowledged_away():
    ringing = acknowledge(reconcile((), [CALL], NOON), CALL.key)
    assert lit(ringing) == {"call": "flash", "buzzer": "on"}
    assert reconcile(ringing, [], LATER) == ()


def test_an_acknowledged_fault_keeps_its_lamp_and_ends_when_it_clears():
    seen = reconcile(acknowledge(reconcile((), [LINK], NOON), "link"), [LINK], LATER)
    assert (states(seen), lit(seen), seen[0].since) == ({"link": State.ACKNOWLEDGED}, {"fault": "on"}, NOON)
    assert reconcile(seen, [], LATER) == ()


def test_a_fault_that_clears_unseen_still_needs_acknowledging():
    cleared = reconcile(reconcile((), [LINK], NOON), [], LATER)
    assert (states(cleared), lit(cleared)) == ({"link": State.RETURNED}, {})
    assert reconcile(cleared, [], LATER) == cleared
    assert acknowledge(cleared, "link") == ()


def test_a_fault_that_comes_back_is_new_again():
    cleared = reconcile(reconcile((), [LINK], NOON), [], NOON)
    (again,) = reconcile(cleared, [LINK], LATER)
    assert (again.state, again.since) == (State.UNACKNOWLEDGED, LATER)


def test_calls_come_before_older_faults():
    assert list(states(reconcile(reconcile((), [LINK], NOON), [LINK, CALL], LATER))) == ["call/1", "link"]
