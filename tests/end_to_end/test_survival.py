"""Real processes, killed and frozen."""

import random
import resource
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.demo import QUIET, RINGING
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of

DESK, BRIDGE = "north-osaka/a/desk", "north-osaka/a/bridge"


def test_every_acknowledged_message_arrives_once_and_in_order_through_sigkills(demo):
    chance, stop = random.Random(119), threading.Event()
    with Phone(demo.caller_url()) as phone, console_of(demo) as console, ThreadPoolExecutor(2) as pool:
        call_id = phone.dial()
        console.accept(call_id)
        acknowledged = {"caller": [], "dispatcher": []}

        def chatter(peer, side):
            while not stop.wait(0.01):
                text = f"{side} {len(acknowledged[side])}"
                peer.deliver(peer.draft(f"{side}.message", call_id, text=text))
                acknowledged[side].append(text)

        writers = [pool.submit(chatter, phone, "caller"), pool.submit(chatter, console, "dispatcher")]
        try:
            for victims in chance.sample([["gateway"], [DESK], ["gateway", DESK], []] * 2, 8):
                # Each blow lands while both sides are in mid-flow.
                marks = {side: len(texts) + 5 for side, texts in acknowledged.items()}
                eventually(lambda marks=marks: all(len(acknowledged[side]) > marks[side] for side in marks))
                time.sleep(chance.uniform(0, 0.3))
                for name in victims:
                    demo.kill(name)
                if not victims:
                    phone.cut()
        finally:
            stop.set()
        for writer in writers:
            writer.result()

        total = sum(map(len, acknowledged.values()))
        for peer, side in ((phone, "caller"), (console, "dispatcher")):
            peer.deliver(peer.draft(f"{side}.message", call_id, text="end"))
            acknowledged[side].append("end")
        with Phone(demo.caller_url()) as fresh:
            for peer in (phone, console, fresh):
                peer.call(call_id, messages=total + 2)
            eventually(lambda: console.texts(call_id) == phone.texts(call_id) == fresh.texts(call_id))
            assert {side: fresh.texts(call_id, side) for side in acknowledged} == acknowledged


def test_a_call_placed_while_the_desk_is_dead_rings_when_it_is_back(demo):
    with Phone(demo.caller_url()) as phone:
        with demo.frozen(DESK):
            call_id = phone.dial()
            demo.await_outputs({"call": "off", "fault": "on"})
            assert phone.call(call_id)["delivered"] is False
            demo.kill(DESK)
        demo.await_outputs(RINGING)
        phone.call(call_id, delivered=True)


@pytest.mark.parametrize("name", [DESK, BRIDGE, "gateway"])
def test_a_ringing_call_still_rings_after_a_kill(demo, name):
    with Phone(demo.caller_url()) as phone:
        phone.call(phone.dial(), delivered=True)
    demo.await_outputs(RINGING)
    demo.kill(name)
    with console_of(demo):
        demo.await_outputs(RINGING)


def test_a_bridge_that_crashes_while_its_desk_is_down_goes_on_ringing(demo):
    with Phone(demo.caller_url()) as phone, console_of(demo) as console:
        console.call(phone.dial(), lit_at=["north-osaka"])
    with demo.frozen(DESK):
        demo.kill(BRIDGE)
        demo.await_outputs(RINGING | {"fault": "on"})


def test_with_no_gateway_the_fault_shows_and_the_desk_still_takes_the_call(demo):
    with Phone(demo.caller_url()) as phone, console_of(demo) as console:
        call_id = phone.dial()
        console.call(call_id)
        with demo.frozen("gateway"):
            demo.await_outputs(RINGING | {"fault": "on"})
            eventually(lambda: [fault["key"] for fault in console.faults] == ["link"])
            console.accept(call_id)
            message = console.say(call_id, "向かっています")
            demo.await_outputs(QUIET | {"fault": "on"})
            assert eventually(lambda: console.lines.get(message))["standing"] == "outbox"
            demo.kill(DESK)  # so the outbox must be on disk
            demo.kill("gateway")
    with console_of(demo), Phone(demo.caller_url()) as phone:
        phone.call(call_id, status="active", messages=1)
        demo.await_outputs(QUIET)


def test_a_frozen_bridge_is_a_fault_on_the_console(demo):
    with console_of(demo) as console:
        with demo.frozen(BRIDGE):
            eventually(
                lambda: (
                    [(each["key"], each["state"]) for each in console.faults]
                    == [("bridge", "unacknowledged")]
                )
            )
        eventually(lambda: [each["state"] for each in console.faults] == ["returned"])


@pytest.mark.only_sqlite
def test_a_gateway_that_cannot_write_still_rings_the_desk_and_acknowledges_nothing(demo):
    pid, unlimited = demo.pid("gateway"), resource.RLIM_INFINITY
    with Phone(demo.caller_url()) as phone, console_of(demo) as console:
        placed = phone.draft("call.placed", emergency="fire", choice="home")
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, unlimited))
        try:
            assert phone.submit(placed)[0]["outcome"] == "retry"
            demo.await_outputs(RINGING | {"fault": "on"})
            console.accept(placed["id"])
            console.say(placed["id"], "向かっています")
        finally:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        phone.deliver(placed)
        phone.call(placed["id"], status="active", ring=1, messages=1)
        demo.await_outputs(QUIET)
