"""The bridge's settings: which named output and input is on which device, and what each output shows."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from firmware_bridge.drivers import Channel, Options, Table
from firmware_bridge.drivers.gpio import GpioOptions, PinOptions
from firmware_bridge.drivers.gpiochip import GpiochipOptions
from firmware_bridge.drivers.lcus import LcusOptions
from firmware_bridge.drivers.modbus import ModbusOptions
from firmware_bridge.drivers.patlite_pns import PnsOptions
from firmware_bridge.drivers.patlite_serial import PatliteSerialOptions
from firmware_bridge.drivers.speaker import VOICE, SpeakerOptions
from firmware_bridge.messages import QUAKE_SIGNALS, SIGNALS
from firmware_bridge.patterns import BUILT_IN, OWN, Pattern, Steps
from firmware_bridge.wires import InputWire, Name, OutputWire, Wire

FILE = "bridge.toml"
# A Raspberry Pi pulls pins 9 to 27 down while it boots, so nothing on these comes on by itself.
USUAL_PINS = {
    "call": {"pin": 17},
    "buzzer": {"pin": 27},
    "fault": {"pin": 22},
    "chat": {"pin": 23},
    "ready": {"pin": 24},
    "quake": {"pin": 25},
}
USUAL_INPUTS = {"silence": {"pin": 5}, "lamp-test": {"pin": 6}}
BUTTONS = tuple(USUAL_INPUTS)
ESSENTIAL = ("call", "buzzer", "fault")
PINS = "pins"  # the device that `pin` means, unless one with the gpio driver is named

AnyDevice = Annotated[
    GpioOptions
    | GpiochipOptions
    | PatliteSerialOptions
    | PnsOptions
    | LcusOptions
    | ModbusOptions
    | SpeakerOptions,
    Field(discriminator="driver"),
]


class Wiring(Table):
    socket: Path = Path("bridge.sock")  # relative to the settings file
    simulated: bool = False  # the Raspberry Pi's pins, and nothing else
    status_port: Annotated[int, Field(gt=0, lt=65536)] | None = None  # on loopback
    # These limits keep a report within one line.
    devices: dict[Name, AnyDevice] = Field(default_factory=dict, max_length=16)
    outputs: Annotated[dict[Name, OutputWire], Field(max_length=64)]
    inputs: dict[Name, InputWire] = Field(default_factory=dict, max_length=64)
    patterns: dict[Name, Steps] = Field(default_factory=dict)

    @cached_property
    def attached(self) -> Mapping[str, Options]:
        """The devices that something is wired to."""
        used = {self.device_of(wire) for wire in [*self.outputs.values(), *self.inputs.values()]}
        return {name: each for name, each in ({PINS: GpioOptions()} | self.devices).items() if name in used}

    @cached_property
    def contacts(self) -> Mapping[str, InputWire]:
        return {name: wire for name, wire in self.inputs.items() if name not in BUTTONS}

    def device_of(self, wire: Wire) -> str:
        headers = (name for name, each in self.devices.items() if isinstance(each, GpioOptions))
        return wire.device or next(headers, PINS)

    def follows(self, output: str) -> Sequence[str]:
        return self.outputs[output].follows or (output,)

    def is_untested(self, output: str) -> bool:
        """Whatever is on an earthquake's contact would take a test for one. A lamp may ask for it."""
        is_quakes = any(each in QUAKE_SIGNALS and each not in self.contacts for each in self.follows(output))
        wire = self.outputs[output]
        return is_quakes and not (wire.lamp_test and "lamp_test" in wire.model_fields_set)

    def pattern(self, name: str) -> Pattern:
        return BUILT_IN.get(name) or Pattern("flash", self.patterns[name])

    def voices(self) -> list[str]:
        return [name for name, wire in self.outputs.items() if self._is_voice(wire)]

    def _is_voice(self, wire: Wire) -> bool:
        return isinstance(self.attached[self.device_of(wire)], SpeakerOptions) and wire.terminal == VOICE

    def not_fail_safe(self) -> Literal["unwired", "holds", "inverted"] | None:
        """Why `ready` would not open if the box died, or None if it would."""
        wires = {name: wire for name, wire in self.outputs.items() if "ready" in self.follows(name)}
        if not wires:
            return "unwired"
        if any(wire.pulse for wire in wires.values()):
            return None
        # Beside the output of that name, the others are only lamps that repeat it.
        contact = wires.get("ready") or next(iter(wires.values()))
        if self.attached[self.device_of(contact)].holds:
            return "holds"
        return "inverted" if contact.inverted else None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        # Each check may rely on those before it.
        for problems in (self._devices, self._channels, self._inputs, self._signals, self._patterns):
            if problem := next(problems(), None):
                raise ValueError(problem)
        return self

    def _devices(self) -> Iterator[str]:
        for (first, one), (second, other) in combinations(self.devices.items(), 2):
            if one.clashes_with(other):
                shared = isinstance(one, ModbusOptions) and isinstance(other, ModbusOptions)
                hint = "; boards on one bus differ in slave and in nothing else" if shared else ""
                yield f"devices.{second}: devices.{first} is already on {one.place}{hint}"

    def _channels(self) -> Iterator[str]:
        taken: dict[tuple[str, str, Channel], str] = {}
        tables: dict[str, Mapping[str, Wire]] = {"outputs": self.outputs, "inputs": self.inputs}
        for table, wires in tables.items():
            for name, wire in wires.items():
                key, device = f"{table}.{name}", self.device_of(wire)
                if wire.device and device not in self.devices:
                    yield f"{key}.device: there is no [devices.{device}]"
                options = self.attached[device]
                if wire.pin is not None and not isinstance(options, GpioOptions):
                    yield f"{key}.pin: the name {PINS} is needed for the pins, so rename devices.{PINS}"
                channels = options.outputs if table == "outputs" else options.inputs
                is_vague = wire.device and wire.channel is None and set(channels[1:]) - {VOICE}
                if wire.terminal not in channels or is_vague:
                    yield f"{key}.channel: {device} has {_listed(table, channels)}"
                # A pin is one or the other, whereas a board numbers its coils and its inputs apart.
                spot = (device, "" if isinstance(options, PinOptions) else table, wire.terminal)
                if taken.setdefault(spot, key) != key:
                    where = f"channel {wire.terminal} of {device}" if wire.device else f"pin {wire.pin}"
                    yield f"{key}: {taken[spot]} is already on {where}"

    def _inputs(self) -> Iterator[str]:
        for name, wire in self.inputs.items():
            if name in SIGNALS:
                yield f"inputs.{name}: that is the name of a signal, so choose another"
            if name in BUTTONS and (wire.label or wire.alarm):
                yield f"inputs.{name}: a button has no label or alarm"
            if name not in BUTTONS and not wire.label:
                yield f"inputs.{name}.label: a contact needs one; the buttons are {' and '.join(BUTTONS)}"

    def _signals(self) -> Iterator[str]:
        for name, wire in self.outputs.items():
            signals = self.follows(name)
            known = (*SIGNALS, *QUAKE_SIGNALS)
            if unknown := [each for each in signals if each not in known and each not in self.contacts]:
                yield f"outputs.{name}.follows: {unknown[0]} is no contact, nor one of {', '.join(known)}"
            if self._is_voice(wire) and tuple(signals) != ("quake-sound",):
                yield f"outputs.{name}.follows: a speaker's voice follows quake-sound alone"
            if "ready" in signals and len(signals) > 1:
                yield f"outputs.{name}.follows: ready must be alone, or another signal could hold it closed"
            if wire.pulse and ("ready" not in signals or wire.patterns):
                yield f"outputs.{name}.pulse: only for an output that follows ready and has no patterns"
            if "pulse_s" in wire.model_fields_set and not wire.pulse:
                yield f"outputs.{name}.pulse_s: also set pulse = true"
        followed = {signal for name in self.outputs for signal in self.follows(name)}
        if missing := [signal for signal in ESSENTIAL if signal not in followed]:
            yield f"no output is wired for {', '.join(missing)}"

    def _patterns(self) -> Iterator[str]:
        for name in self.patterns.keys() & BUILT_IN.keys():
            yield f"patterns.{name}: that one is built in, so choose another name"
        for name, wire in self.outputs.items():
            can_flash = self.attached[self.device_of(wire)].can_flash(wire.terminal) and not wire.inverted
            for occasion, pattern in wire.patterns.items():
                key = f"outputs.{name}.patterns.{occasion}"
                if pattern not in BUILT_IN and pattern not in self.patterns:
                    yield f"{key}: {pattern} is not in [patterns], nor one of {', '.join(BUILT_IN)}"
                if self.pattern(pattern) == OWN and not can_flash:
                    yield f"{key}: this output has no flash of its own"


def _listed(table: str, channels: Sequence[Channel]) -> str:
    if not channels:
        return f"no {table}"
    if isinstance(channels, range):
        return f"the {table} {channels[0]} to {channels[-1]}"
    return f"the {table} {', '.join(map(str, channels))}"
