"""A lamp, buzzer or relay on a GPIO pin, through gpiozero."""

import time
from functools import cache
from typing import Annotated, Literal

from gpiozero import DigitalOutputDevice, GPIOZeroError
from gpiozero.pins.mock import MockFactory, MockPin
from pydantic import BaseModel, ConfigDict, Field

from firmware_bridge.drivers import DeviceError
from firmware_bridge.messages import Level

# Two flashes a second: urgent, and under the three that can set off a seizure.
HALF_PERIOD_S = 0.25
STUCK_S = 1.5


class GpioOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    driver: Literal["gpio"] = "gpio"
    pin: Annotated[int, Field(ge=0, le=27)]  # BCM numbering
    inverted: bool = False  # for relay boards that switch on a low level

    def open(self, *, simulated: bool) -> "GpioOutput":
        return GpioOutput(self, simulated=simulated)


class GpioOutput:
    def __init__(self, options: GpioOptions, *, simulated: bool) -> None:
        try:
            self._device = DigitalOutputDevice(
                options.pin,
                active_high=not options.inverted,
                pin_factory=simulated_board() if simulated else None,
            )
        except Exception as error:  # each pin library underneath has errors of its own
            raise DeviceError(f"GPIO{options.pin}: {error}") from error
        self._level: Level = "off"
        self._lit = False
        self._edge_at = -STUCK_S

    def show(self, level: Level) -> None:
        if level == self._level:
            return
        try:
            self._device.value = level != "off"
            if level == "flash":
                self._device.blink(HALF_PERIOD_S, HALF_PERIOD_S)
        except (GPIOZeroError, OSError) as error:
            raise DeviceError(str(error)) from error
        self._level = level

    def read(self) -> Level:
        """From the pin itself: it counts as flashing only while it is seen to change."""
        try:
            lit = bool(self._device.value)
        except (GPIOZeroError, OSError) as error:
            raise DeviceError(str(error)) from error
        now = time.monotonic()
        if lit != self._lit:
            self._lit, self._edge_at = lit, now
        if self._level == "flash" and now - self._edge_at < STUCK_S:
            return "flash"
        return "on" if lit else "off"

    def close(self) -> None:
        try:
            self._device.off()
        except (GPIOZeroError, OSError) as error:
            raise DeviceError(str(error)) from error
        finally:
            self._device.close()


class _SimulatedPin(MockPin):  # type: ignore[misc]
    """gpiozero's mock pin remembers every change, which a lamp that flashes for days cannot afford."""

    def _change_state(self, value: object) -> bool:
        del self.states[:-64]
        return bool(super()._change_state(value))


@cache
def simulated_board() -> MockFactory:
    return MockFactory(pin_class=_SimulatedPin)
