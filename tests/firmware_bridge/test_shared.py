"""Two bridges, each with pins of its own, and one network tower that takes one connection at a time."""

import signal
import socket
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from firmware_bridge.intent import TURN_S, Intent
from firmware_bridge.messages import Look, Wanted
from firmware_bridge.pairing import Pairing
from firmware_bridge.wiring import USUAL_PINS, Wiring
from tests.support.devices.cables import Tcp
from tests.support.devices.desk import WELL, Bridge, panel_and_desk, ringing
from tests.support.devices.patlite import NetworkTower
from tests.support.waiting import eventually

ON_THE_TOWER = {
    "beacon": {"device": "tower", "channel": 1, "follows": "call", "patterns": {"flash": "steady"}},
    "amber": {"device": "tower", "channel": 2, "follows": "fault"},
}
SPARE = ringing(role="spare")
ACTIVE = ringing(role="active")


@pytest.fixture
def cable():
    with Tcp(NetworkTower("lr5"), one_at_a_time=True) as plugged:
        yield plugged


def wired(cable, outputs=USUAL_PINS | ON_THE_TOWER, **options):
    tower = {"driver": "patlite-pns", "model": "lr5"} | cable.where | options
    return {"devices": {"tower": tower}, "outputs": outputs}


def is_left(report):
    return next(each.left for each in report.devices if each.name == "tower")


def await_writes(tower, count=2):
    """Long enough for a whole resend, in which another bridge would have had its say."""
    before = len(tower.frames)
    eventually(lambda: sum(frame[2:3] == b"S" for frame in tower.frames[before:]) >= count)


@pytest.fixture
def pair(cable, tmp_path):
    """`a` is active and shows a call on the tower. `b` is the spare."""
    bridges = []
    for name in "ab":
        (tmp_path / name).mkdir()
        Pairing(tmp_path / name).keep("spare")
        bridges.append(Bridge(tmp_path / name, wired(cable) | {"simulated": True}))
    with ExitStack() as stack:
        a, b = map(stack.enter_context, bridges)
        assert cable.connections == 0
        desk_a, desk_b = stack.enter_context(a.desk(ACTIVE)), stack.enter_context(b.desk(SPARE))
        desk_a.await_outputs(beacon="on")
        yield SimpleNamespace(a=a, b=b, desk_a=desk_a, desk_b=desk_b, tower=cable.device)


def levels(tower, channel):
    return [level for _, level in tower.history[channel]]


def test_a_handover_a_shutdown_and_a_restart_never_put_out_the_call(pair):
    pair.desk_a.wanted, pair.desk_b.wanted = SPARE, ACTIVE
    pair.desk_b.await_outputs(beacon="on")
    eventually(lambda: pair.a.outputs().keys() == USUAL_PINS.keys())

    pair.desk_a.wanted = None
    pair.a.stop()
    with pair.a:
        eventually(lambda: pair.a.outputs().get("fault") == "on")
        await_writes(pair.tower)
        assert is_left(pair.a.ask(Look()))
    assert (levels(pair.tower, 1), levels(pair.tower, 2)) == (["on"], [])
    assert ("offline", "") not in pair.desk_b.history("tower")


def test_the_tower_is_taken_from_a_frozen_bridge_which_leaves_it_alone_on_waking(pair, cable):
    def freeze_between_two_writes():
        pair.a.process.send_signal(signal.SIGCONT)
        pair.a.ask(ACTIVE)
        await_writes(pair.tower, 1)
        time.sleep(0.1)
        pair.a.process.send_signal(signal.SIGSTOP)
        time.sleep(0.1)
        return not cable.lines

    pair.desk_a.wanted = None
    eventually(freeze_between_two_writes)
    pair.desk_b.wanted = WELL.model_copy(update={"role": "active"})
    eventually(lambda: pair.tower.lit() == {})
    await_writes(pair.tower)
    time.sleep(TURN_S / 2)
    pair.a.process.send_signal(signal.SIGCONT)
    eventually(lambda: is_left(pair.a.ask(Look())))
    await_writes(pair.tower, 1)
    assert (levels(pair.tower, 1), levels(pair.tower, 2)) == (["on", "off"], [])


def test_a_spare_claims_nothing_of_the_tower_and_misses_it_only_once_active(cable):
    outputs = {name: wire for name, wire in USUAL_PINS.items() if name != "call"} | ON_THE_TOWER
    with panel_and_desk(**wired(cable, outputs)) as desk:
        desk.wanted = SPARE
        eventually(lambda: is_left(desk.look()))
        cable.unplug()
        desk.await_outputs(buzzer="on", ready="on", fault="off")
        report = desk.look()
        assert (report.outputs.keys() & ON_THE_TOWER, report.offline, report.lamp_is_lit) == (
            set(),
            (),
            False,
        )

        desk.wanted = ACTIVE
        desk.await_outputs(fault="on", beacon="off")
        cable.plug()
        eventually(lambda: desk.look().lamp_is_lit)


def test_a_tower_that_the_partner_is_slow_to_give_up_is_no_fault(cable):
    with panel_and_desk(**wired(cable)) as desk:
        desk.wanted = SPARE
        eventually(lambda: is_left(desk.look()) and desk.history("tower")[-1:] == [("left", "")])
        time.sleep(0.3)  # for a write that was under way
        with socket.create_connection(tuple(cable.where.values())):
            tried, desk.wanted = cable.connections, ACTIVE
            eventually(lambda: cable.connections > tried + 3)
        desk.await_outputs(beacon="on")
        assert ("offline", "") not in desk.history("tower")


def test_a_tower_that_is_not_shared_is_driven_by_a_spare(cable):
    with panel_and_desk(**wired(cable, shared=False)) as desk:
        desk.wanted = SPARE
        desk.await_outputs(beacon="on")


def test_a_bridge_remembers_having_a_partner_until_its_desk_says_that_it_is_single(cable, tmp_path):
    bridge = Bridge(tmp_path, wired(cable) | {"simulated": True})
    with bridge:
        eventually(lambda: cable.device.lit() == {2: "on"}, "a single unit's fail-safe")
        bridge.ask(ACTIVE)
        eventually(lambda: Pairing(tmp_path).is_paired)
        eventually(lambda: is_left(bridge.ask(Look())), "it to let go, its desk being silent")
        bridge.ask(ringing())
        eventually(lambda: not Pairing(tmp_path).is_paired)
        eventually(lambda: cable.device.lit() == {1: "on", 2: "on"}, "the fail-safe again")


@pytest.mark.parametrize(
    ("role", "ours"), [("single", [True, True]), ("active", [True, False]), ("spare", [False, False])]
)
def test_whose_turn_it_is_before_and_after_the_desk_falls_silent(role, ours):
    intent = Intent(Wiring(outputs=USUAL_PINS), 0, ACTIVE, paired=True)
    assert intent.turn().until < 0
    intent.hear(Wanted(outputs={}, role=role), 10)
    assert [10 + TURN_S + margin < intent.turn().until for margin in (-0.1, 0.1)] == ours
