"""The bridge's process on simulated pins: its socket, its status port and its memory."""

import signal
import time

import pytest

from firmware_bridge.messages import LINE_BYTES, Look
from firmware_bridge.wiring import USUAL_INPUTS, USUAL_PINS
from firmware_bridge.worker import HUNG_S
from tests.support.demo import http
from tests.support.devices.desk import WELL, Bridge, ringing
from tests.support.waiting import eventually

INPUTS = USUAL_INPUTS | {"door": {"pin": 13, "label": "扉", "inverted": True}}
SETTINGS = {"simulated": True, "outputs": USUAL_PINS, "inputs": INPUTS}
ALONE = {"call": "off", "buzzer": "off", "fault": "on", "chat": "off", "ready": "off", "quake": "off"}


@pytest.fixture(scope="module")
def bridge(tmp_path_factory):
    with Bridge(tmp_path_factory.mktemp("bridge"), SETTINGS) as running:
        yield running


def post(bridge, path):
    return http().post(f"{bridge.url}inputs/{path}", timeout=30).status_code


def test_each_simulated_press_is_one_press_and_a_contact_can_be_held(bridge):
    with bridge.desk() as desk:
        assert [post(bridge, "silence") for _ in range(2)] == [200, 200]
        eventually(lambda: desk.history("silence") == [("on", ""), ("off", "")] * 2)
        for state in ("off", "on"):
            assert post(bridge, f"door?state={state}") == 200
            assert desk.look().contacts[0].on == (state == "on")
        assert (post(bridge, "window"), post(bridge, "door?state=ajar")) == (404, 400)


def test_the_lamp_test_button_lights_the_lamps_but_is_no_call(bridge):
    with bridge.desk() as desk:
        desk.await_outputs(ready="on")
        post(bridge, "lamp-test")
        eventually(lambda: desk.history("call")[-1:] == [("on", "test")])
        assert not desk.look().lamp_is_lit


@pytest.mark.parametrize("line", [b"on\n", b'{"outputs": {"call": "blink"}}\n', b" " * LINE_BYTES])
def test_a_line_that_makes_no_sense_ends_only_its_own_connection(bridge, line):
    assert bridge.exchange(line) == b""
    assert bridge.ask(Look()).simulated


def test_a_bridge_that_was_frozen_blames_no_device(bridge):
    with bridge.desk() as desk:
        desk.await_outputs(ready="on")
        bridge.process.send_signal(signal.SIGSTOP)
        time.sleep(HUNG_S + 0.2)
        bridge.process.send_signal(signal.SIGCONT)
        desk.wanted = ringing()
        eventually(lambda: desk.history("call")[-1:] == [("flash", "fire")])
        assert ("offline", "") not in desk.history("pins")


def test_looking_is_no_word_from_the_desk_and_hears_nothing(bridge):
    first = bridge.ask(WELL).happenings[0]
    eventually(lambda: bridge.ask(Look()).outputs == ALONE)
    assert bridge.ask(Look()).happenings[0] == first


def test_a_call_outlives_a_crash_but_not_a_shutdown(tmp_path):
    bridge = Bridge(tmp_path, SETTINGS)
    with bridge:
        run = bridge.ask(ringing()).run
        eventually(lambda: (path := tmp_path / "bridge.last").exists() and path.read_bytes())
    with bridge:
        eventually(lambda: bridge.outputs() == ALONE | {"call": "flash", "buzzer": "on"})
        assert bridge.ask(Look()).run != run
        post(bridge, "silence")
        eventually(lambda: bridge.outputs() == ALONE | {"call": "flash"})
        bridge.stop()
    with bridge:
        eventually(lambda: bridge.outputs() == ALONE)


def test_a_reader_that_has_stopped_waiting_leaves_no_traceback(bridge):
    bridge.process.send_signal(signal.SIGSTOP)
    with pytest.raises(OSError, match="timed out"):
        http().get(bridge.url, timeout=0.1)
    bridge.process.send_signal(signal.SIGCONT)
    assert all(bridge.outputs() for _ in range(5))
    assert "Traceback" not in bridge.log.read_text()


def test_real_inputs_cannot_be_pressed_from_the_status_port(tmp_path):
    with Bridge(tmp_path, SETTINGS | {"simulated": False}, {"GPIOZERO_PIN_FACTORY": "mock"}) as bridge:
        eventually(lambda: bridge.outputs() == ALONE)
        assert post(bridge, "silence") == 404
