"""The bridge's settings: which named output is on which device."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from firmware_bridge.drivers.gpio import GpioOptions

FILE = "bridge.toml"
USUAL_PINS = {"call": {"pin": 17}, "buzzer": {"pin": 27}, "fault": {"pin": 22}}


class Wiring(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    socket: Path = Path("bridge.sock")  # relative to the settings file
    simulated: bool = False
    status_port: Annotated[int, Field(gt=0, lt=65536)] | None = None  # on loopback
    outputs: dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9_-]{0,31}$")], GpioOptions]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if missing := [name for name in USUAL_PINS if name not in self.outputs]:
            raise ValueError(f"no output is wired for {', '.join(missing)}")
        pins = [options.pin for options in self.outputs.values()]
        if shared := {pin for pin in pins if pins.count(pin) > 1}:
            raise ValueError(f"two outputs are on pin {min(shared)}")
        return self
