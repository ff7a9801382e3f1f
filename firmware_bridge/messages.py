"""What the desk and the bridge say to each other: one JSON line each way, in turn.

Both run on one machine, so they share the monotonic clock.
"""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

Level = Literal["off", "on", "flash"]
Role = Literal["single", "active", "spare"]

REPEAT_S = 0.5  # the desk repeats itself at least this often
SILENCE_S = 3.0  # after which each end takes the other for dead
LINE_BYTES = 64 * 1024

# What the desk derives from its alarms. An output follows the one of its own name, unless it names others.
SIGNALS = ("call", "chat", "buzzer", "fault", "ready", "fire", "ambulance")
# Of an earthquake. Each of `quake-1` to `quake-7` is on from that intensity up.
_INTENSITIES = ("1", "2", "3", "4", "5-lower", "5-upper", "6-lower", "6-upper", "7")
QUAKE_SIGNALS = (
    "quake",
    *(f"quake-{each}" for each in (*_INTENSITIES, "warning", "cancel", "drill", "reset", "sound")),
)
SOUNDS = Path(__file__).with_name("sounds")


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    def encode(self) -> bytes:
        return self.model_dump_json().encode() + b"\n"


class Mark(_Message):
    """A place in the bridge's happenings. Their numbers begin again with each run."""

    run: str = ""
    seq: int = 0


class Announcement(_Message):
    """Names of the files in `SOUNDS`. The opening is played once for each id, and then the refrain."""

    id: str
    opening: tuple[str, ...]
    refrain: tuple[str, ...] = ()


class Wanted(_Message):
    """The whole wanted state. A signal that is not named is wanted off."""

    outputs: dict[str, Level]
    causes: dict[str, str] = {}  # by signal: `fire`, `ambulance`, `message` or `fault`. It picks the pattern.
    volume: int = 100  # per cent, for an output that has one
    silence_s: float = 30  # how long the silence button holds, should the desk be gone
    testing: tuple[str, ...] = ()  # outputs to exercise for an inspection. A ringing call overrides it.
    lamp_test: bool = False  # as if that button were held
    heard: Mark = Mark()  # the last happening that the desk has acted on
    role: Role = "single"  # a spare leaves the pair's shared devices alone
    probe: str = ""  # a probe call from the gateway, which drives nothing
    # The earthquake's signals that are on, each until a monotonic time, so that they end with no desk too.
    until: dict[str, float] = {}
    announcement: Announcement | None = None  # for `quake-sound`


class Look(_Message):
    """Asks for a report and changes nothing. It does not count as a word from the desk."""

    look: Literal[True] = True


class Happening(_Message):
    seq: int
    at: float  # monotonic
    kind: Literal["output", "input", "device"]
    name: str
    state: str  # an output's level, an input's `on` or `off`, a device's `online`, `offline` or `left`
    cause: str = ""  # of an output: the desk's, `test`, `silenced`, `desk-silent` or `device-offline`


class Device(_Message):
    name: str
    driver: str
    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    reads_back: bool = True
    trouble: str | None = None  # why it is offline
    left: bool = False  # to the partner. Its outputs and contacts are then missing from the report.


class Contact(_Message):
    """An input other than the two buttons."""

    name: str
    label: str
    alarm: bool  # whether being on is a fault
    on: bool


class Report(_Message):
    """What the devices show, and the outputs whose device does not answer."""

    outputs: dict[str, Level]
    offline: tuple[str, ...] = ()
    lamp_is_lit: bool = False  # some working output is showing the `call` signal
    lamps: tuple[str, ...] = ("call",)  # the outputs that would show it, and are not offline
    devices: tuple[Device, ...] = ()
    contacts: tuple[Contact, ...] = ()
    not_fail_safe: Literal["unwired", "holds", "inverted"] | None = None  # of `ready`
    simulated: bool = False
    untested: tuple[str, ...] = ()  # outputs that no test may drive, since it would pass for an earthquake
    speaks: bool = False  # some working speaker makes the announcements
    chime_trouble: str = ""  # why the site's own chime is not the one that is played
    probe: str = ""  # the last that came from the desk
    run: str = ""
    happenings: tuple[Happening, ...] = ()  # the next ones after `Wanted.heard`
