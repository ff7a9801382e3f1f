"""The named outputs, held at what the desk last asked for."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from firmware_bridge.drivers import DeviceError, Output
from firmware_bridge.messages import SILENCE_S, Level, Report, Wanted

log = logging.getLogger(__name__)
REOPEN_S = 1.0


class _Channel:
    """One output. A missing device is a state, not an error."""

    def __init__(self, name: str, open_device: Callable[[], Output]) -> None:
        self._name = name
        self._open = open_device
        self._device: Output | None = None
        self._retry_at: float | None = None

    def hold(self, level: Level, now: float) -> Level | None:
        """Drive the device, and return what it shows, or None while it is offline."""
        if self._retry_at is not None and now < self._retry_at:
            return None
        try:
            self._device = self._device or self._open()
            self._device.show(level)
            shown = self._device.read()
        except DeviceError as error:
            if self._retry_at is None:
                log.error("the output %s is offline: %s", self._name, error)
            self.close()
            self._retry_at = now + REOPEN_S
            return None
        if self._retry_at is not None:
            log.info("the output %s is back", self._name)
        self._retry_at = None
        return shown

    def close(self) -> None:
        device, self._device = self._device, None
        if device:
            with suppress(DeviceError):
                device.close()


class Panel:
    def __init__(
        self, devices: Mapping[str, Callable[[], Output]], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._channels = {name: _Channel(name, open_device) for name, open_device in devices.items()}
        self._clock = clock
        self._lock = threading.Lock()
        self._wanted: dict[str, Level] = {}
        self._heard = clock()

    def want(self, wanted: Wanted) -> Report:
        with self._lock:
            self._wanted, self._heard = wanted.outputs, self._clock()
        return self.refresh()

    def refresh(self) -> Report:
        with self._lock:
            now = self._clock()
            wanted = dict(self._wanted)
            # A dead desk cannot report itself. What was ringing goes on ringing.
            if now - self._heard > SILENCE_S:
                wanted["fault"] = "on"
            shown = {
                name: channel.hold(wanted.get(name, "off"), now) for name, channel in self._channels.items()
            }
        return Report(
            outputs={name: level or "off" for name, level in shown.items()},
            offline=tuple(name for name, level in shown.items() if level is None),
        )

    def close(self) -> None:
        with self._lock:
            channels, self._channels = self._channels, {}
            for channel in channels.values():
                channel.close()
