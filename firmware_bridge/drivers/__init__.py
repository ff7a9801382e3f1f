"""One driver a file, each with its own validated options, all behind one small contract."""

from typing import Protocol

from firmware_bridge.messages import Level


class DeviceError(Exception):
    """The device is missing or does not answer. The bridge opens it again later."""


class Output(Protocol):
    def show(self, level: Level) -> None: ...

    def read(self) -> Level:
        """What the device is doing, as far as it can be read back."""

    def close(self) -> None:
        """Turn off and let go."""
