"""The panel and the GPIO driver, on gpiozero's simulated pins."""

from functools import partial

import pytest
from gpiozero import LED
from pydantic import ValidationError

from firmware_bridge.drivers.gpio import GpioOptions, simulated_board
from firmware_bridge.messages import SILENCE_S, Wanted
from firmware_bridge.panel import REOPEN_S, Panel
from firmware_bridge.wiring import USUAL_PINS, Wiring
from tests.support.waiting import eventually

RING = Wanted(outputs={"call": "flash", "buzzer": "on"})
PINS = {
    "call": GpioOptions(pin=17),
    "buzzer": GpioOptions(pin=27, inverted=True),
    "fault": GpioOptions(pin=22),
}


@pytest.fixture
def now():
    return [0.0]


@pytest.fixture
def panel(now):
    built = Panel({name: partial(pin.open, simulated=True) for name, pin in PINS.items()}, lambda: now[0])
    yield built
    built.close()
    simulated_board().reset()


def pin(number):
    return simulated_board().pin(number)


def test_a_flashing_lamp_keeps_changing_its_pin_and_an_inverted_one_goes_low(panel):
    panel.refresh()
    assert pin(27).state
    panel.want(RING)
    for level in (False, True, False):
        eventually(lambda level=level: pin(17).state == level)
    assert not pin(27).state


def test_an_output_that_is_not_named_goes_off(panel):
    panel.want(RING)
    assert set(panel.want(Wanted(outputs={"unwired": "on"})).outputs.values()) == {"off"}
    assert not pin(17).state


def test_a_silent_desk_lights_the_fault_lamp_and_a_ringing_call_rings_on(panel, now):
    assert panel.want(RING).outputs["fault"] == "off"
    now[0] += SILENCE_S + 0.1
    eventually(lambda: panel.refresh().outputs == {"call": "flash", "buzzer": "on", "fault": "on"})
    assert panel.want(RING).outputs["fault"] == "off"


def test_a_pin_that_cannot_be_had_is_offline_stops_no_other_and_comes_back(panel, now):
    with LED(17, pin_factory=simulated_board()):
        report = panel.want(RING)
    assert (report.offline, report.outputs["buzzer"]) == (("call",), "on")
    now[0] += REOPEN_S
    eventually(lambda: panel.refresh().outputs["call"] == "flash")


def test_closing_leaves_nothing_on(panel):
    panel.want(Wanted(outputs={"fault": "on"}))
    fault = pin(22)
    panel.close()
    assert [change.state for change in fault.states][-2:] == [True, False]


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ({"call": {"pin": 17}}, "no output is wired for buzzer, fault"),
        (USUAL_PINS | {"fault": {"pin": 17}}, "two outputs are on pin 17"),
        (USUAL_PINS | {"fault": {"pin": 99}}, "less than or equal to 27"),
    ],
)
def test_bad_wiring_is_refused(outputs, message):
    with pytest.raises(ValidationError, match=message):
        Wiring(outputs=outputs)
