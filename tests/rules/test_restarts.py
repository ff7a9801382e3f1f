from dataclasses import dataclass, field

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.rules import call_flow, restarts
from appliance.rules.call_events import Accepted, CallerMessage
from appliance.rules.restarts import FORGOTTEN_S, LEAVING_S, NOTICE_S, Intent, Lull, Side, Turn
from appliance.rules.takeover import Fitness
from tests.support.samples import FIRST, PLACED, event

WAITING = call_flow.apply(None, PLACED)
ACCEPTED = call_flow.apply(WAITING, event(Accepted, by=FIRST, ring=1))
ACTIVE, SPARE = Side(unit="a", role="active", has_line=True), Side(unit="b", has_line=True)


def lull_after(*looks):
    lull = Lull(quiet_s=60)
    for now, calls in looks:
        lull.look(calls, now)
    return lull.in_call, lull.is_quiet


def test_a_call_that_rings_holds_a_restart_for_ever():
    assert lull_after((0, [WAITING]), (10 * FORGOTTEN_S, [WAITING])) == (True, False)


def test_an_accepted_call_holds_it_until_nothing_has_happened_in_it_for_hours():
    written = call_flow.apply(ACCEPTED, event(CallerMessage, text="まだですか"))
    assert lull_after((0, [ACCEPTED]), (FORGOTTEN_S - 1, [ACCEPTED])) == (True, False)
    assert lull_after((0, [ACCEPTED]), (FORGOTTEN_S, [ACCEPTED])) == (False, True)
    assert lull_after((0, [ACCEPTED]), (FORGOTTEN_S, [written])) == (True, False)


def test_a_quiet_while_follows_the_last_call():
    assert lull_after((0, [ACCEPTED]), (59, [])) == (False, False)
    assert lull_after((0, [ACCEPTED]), (60, [])) == (False, True)


def test_practice_holds_nothing():
    practice = WAITING.but(placed=PLACED.model_copy(update={"practice": True}))
    assert lull_after((0, [practice])) == (False, True)


def test_a_box_with_no_partner_restarts_whenever_it_is_quiet_and_no_other_centre_relies_on_it():
    assert restarts.alone(is_quiet=True).may_restart
    assert restarts.alone(is_quiet=False) == (False, False, "call")
    assert restarts.alone(is_quiet=True, is_relied_on=True) == (False, False, "relied-on")


def verdict(own, partner, stage="installed", is_quiet=True):
    turn = Turn()
    assert not turn.look(stage, own, partner, 0, is_quiet=is_quiet).may_restart
    return turn.look(stage, own, partner, NOTICE_S, is_quiet=is_quiet)


def but(side, **changes):
    return side.model_copy(update=changes)


def test_the_spare_restarts_after_giving_notice_and_the_active_unit_only_hands_over():
    assert verdict(SPARE, ACTIVE) == (True, False, None)
    assert verdict(ACTIVE, SPARE) == (False, True, "active")
    assert verdict(ACTIVE, SPARE, "installing") == (False, False, None)
    assert verdict(ACTIVE, SPARE, "trial") == (False, False, "active")


@pytest.mark.parametrize(("own", "partner"), [(SPARE, ACTIVE), (ACTIVE, SPARE)])
@pytest.mark.parametrize(
    ("trouble", "hold"),
    [
        ({"intent": Intent(unsteady=True)}, "partner-updating"),
        ({"fitness": Fitness(copied=False)}, "partner-copying"),
        ({"fitness": Fitness(bridge=False)}, "partner-unfit"),
        ({"has_line": False}, "partner-unfit"),
        ({"kept": False}, "partner-keepalived"),
    ],
)
def test_neither_unit_moves_unless_its_partner_can_carry_the_centre(own, partner, trouble, hold):
    assert verdict(own, but(partner, **trouble)) == (False, False, hold)
    assert verdict(own, None) == (False, False, "no-partner")
    assert verdict(but(own, in_step=False), partner) == (False, False, "partner-copying")
    assert verdict(own, partner, is_quiet=False) == (False, False, "call")


def test_a_fault_that_both_have_does_not_keep_an_update_out_but_two_different_ones_do():
    cut_off = {"fitness": Fitness(linked=False), "has_line": False}
    assert verdict(but(SPARE, **cut_off), but(ACTIVE, **cut_off)).may_restart
    assert verdict(but(SPARE, **cut_off), but(ACTIVE, fitness=Fitness(bridge=False))).hold == "partner-unfit"


def test_of_two_that_are_installed_the_spare_goes_first():
    updating = Intent(updating=True)
    assert verdict(SPARE, but(ACTIVE, intent=updating)).may_restart
    assert verdict(ACTIVE, but(SPARE, intent=updating)) == (False, False, "partner-updating")


def test_a_unit_is_unsteady_until_its_updater_has_spoken_and_for_a_while_after_it_was_given_leave():
    turn = Turn()

    def is_unsteady(stage, now, is_quiet=True):
        turn.look(stage, SPARE, ACTIVE, now, is_quiet=is_quiet)
        return turn.intent.unsteady

    assert [is_unsteady(stage, 0) for stage in (None, "trial", "idle")] == [True, True, False]
    assert is_unsteady("installed", 0)
    assert is_unsteady("installed", NOTICE_S)
    assert is_unsteady("installed", LEAVING_S, is_quiet=False)
    assert not is_unsteady("installed", NOTICE_S + LEAVING_S, is_quiet=False)


@dataclass
class Box:
    """With a bundle from a stick. It takes a while to act on leave, to boot, and to pass its trial."""

    name: str
    installed_at: int
    slow_s: int
    turn: Turn = field(default_factory=Turn)
    leave_at: float = float("inf")

    def stage(self, now):
        since_s = now - self.leave_at - self.slow_s
        if since_s < 0:
            return "installed" if now >= self.installed_at else "installing"
        return "down" if since_s < 10 else "trial" if since_s < 20 else "idle"


@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 20)), min_size=2, max_size=2),
    st.sets(st.integers(0, 40)),
)
def test_two_sticks_at_once_update_both_units_and_never_together_however_the_address_moves(timings, moves):
    boxes, active, pulses = (
        [Box(name, *each) for name, each in zip("ab", timings, strict=True)],
        0,
        [None] * 2,
    )
    for now in range(200):
        stages, heard = [box.stage(now) for box in boxes], pulses[::-1]  # each hears the other a second late
        assert not {*stages} <= {"down", "trial"}
        if stages[active] == "down" or (now in moves and stages[1 - active] != "down"):
            active = 1 - active
        for number, box in enumerate(boxes):
            if stages[number] == "down":
                box.turn, pulses[number] = Turn(), None
                continue
            own = Side(unit=box.name, role="active" if number == active else "spare")
            found = box.turn.look(stages[number], own, heard[number], now, is_quiet=True)
            pulses[number] = but(own, intent=box.turn.intent)
            if found.may_restart:
                box.leave_at = min(box.leave_at, now)
            if found.hands_over:
                active = 1 - number
    assert stages == ["idle", "idle"]
