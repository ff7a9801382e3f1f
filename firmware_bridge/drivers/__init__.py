"""One driver a file, each with its own validated options, all behind one small contract.

A driver only moves bytes. Patterns, inversion, debouncing, resending and reopening are the same for
every device, and are done above it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from pydantic import BaseModel, ConfigDict

from firmware_bridge.messages import Announcement, Level

DEADLINE_S = 1.0  # for one read or write

Channel = int | str


class DeviceError(Exception):
    """The device is missing or does not answer as it should. The bridge opens it again later."""


# An error in place of a level spoils one channel. A raised one spoils the whole device.
Readings = Mapping[Channel, Level | DeviceError]


@dataclass(frozen=True)
class Claim:
    """The channels that are ours. Whatever else is on the device is left alone."""

    outputs: Mapping[Channel, Level]  # each with the level at which it is off
    inputs: Sequence[Channel] = ()
    simulated: bool = False


class Driver(ABC):
    """An open device. One thread uses it, and each call ends in time or raises `DeviceError`."""

    @abstractmethod
    def write(self, levels: Mapping[Channel, Level]) -> None:
        """Set these outputs. `flash` is the device's own, and comes only where `can_flash` says so."""

    def read(self) -> Readings:
        """What the outputs are doing, on a device that `reads_back`."""
        return {}

    def sense(self) -> Readings:
        """The inputs, each `on` while its contact is closed."""
        return {}

    def set_volume(self, percent: int) -> None:  # noqa: B027
        """Most devices have none."""

    def set_announcement(self, announcement: Announcement | None) -> None:  # noqa: B027
        """What to say at the next `write`, on a device that can."""

    def stand_aside(self) -> None:  # noqa: B027
        """Until the next call, hold nothing that would keep another unit from the device."""

    @abstractmethod
    def close(self) -> None:
        """Let go. It never raises."""


class Table(BaseModel):
    """A table of bridge.toml."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Options(Table, ABC):
    """What is known of a device without opening it."""

    holds: ClassVar[bool] = True  # keeps its outputs as they were when the box dies
    quick: ClassVar[bool] = False  # answers so soon that a report may wait for it
    poll_s: ClassVar[float] = 0.05  # between looks at its inputs

    driver: str
    shared: bool = False  # with the other unit of a pair, so that only the active one may use it

    @property
    @abstractmethod
    def place(self) -> str:
        """Where it is attached, which no other device may share."""

    @property
    @abstractmethod
    def outputs(self) -> Sequence[Channel]: ...

    @property
    def inputs(self) -> Sequence[Channel]:
        return ()

    @property
    def reads_back(self) -> bool:
        return True

    def can_flash(self, channel: Channel) -> bool:
        return False

    def clashes_with(self, other: "Options") -> bool:
        return self.place == other.place

    @abstractmethod
    def open(self, claim: Claim) -> Driver: ...
