"""Checking the box itself: the disk that holds the store, and the processor's temperature."""

import os
from collections import deque
from functools import partial

from appliance.desk.health import sensors
from appliance.desk.settings import DeskFolder
from appliance.rules.findings import Finding
from appliance.runtime import green

MB = 1_000_000
FEWEST_INODES = 1000
DISK_RECOVERY = 1.2
WARM_WITHIN_C = 10
COOLING_C = 5


class _Floor:
    """Whether a value has fallen below a level, and not yet come back as far as a higher one."""

    def __init__(self, level: float, recovered: float) -> None:
        self._level = level
        self._recovered = recovered
        self._below = False

    def is_broken_by(self, value: float) -> bool:
        self._below = value < (self._recovered if self._below else self._level)
        return self._below


class DiskCheck:
    EVERY_S = 5.0

    def __init__(self, folder: DeskFolder, *, patient: bool = True) -> None:
        self.free_mb: int | None = None
        self.total_mb: int | None = None
        settings = folder.settings.machine
        # The store may be a link to another disk.
        self._place = folder.store_in(folder.path).resolve().parent
        self._full, self._low, self._inodes = (
            _Floor(level, level * DISK_RECOVERY)
            for level in (settings.disk_fault_mb, settings.disk_warning_mb, FEWEST_INODES)
        )

    def look(self) -> list[Finding]:
        try:
            disk = green.offload(partial(os.statvfs, self._place))
        except OSError as error:
            self.free_mb = self.total_mb = None
            return [Finding(topic="disk", grade="fault", code="disk-unreadable", detail=error.strerror or "")]
        free_mb = self.free_mb = disk.f_bavail * disk.f_frsize // MB
        self.total_mb = disk.f_blocks * disk.f_frsize // MB
        found = partial(Finding, topic="disk", detail=f"{free_mb:,} / {self.total_mb:,} MB")
        full, low = self._full.is_broken_by(free_mb), self._low.is_broken_by(free_mb)
        # A file system that makes inodes as it needs them, such as btrfs, counts none.
        no_inodes = disk.f_files > 0 and self._inodes.is_broken_by(disk.f_favail)
        if disk.f_flag & os.ST_RDONLY:
            return [found(grade="fault", code="disk-read-only")]
        if full:
            return [found(grade="fault", code="disk-full")]
        if no_inodes:
            return [found(grade="fault", code="disk-inodes", detail=f"{disk.f_favail:,} / {disk.f_files:,}")]
        return [found(grade="warning", code="disk-low") if low else found()]


class TemperatureCheck:
    EVERY_S = 10.0

    def __init__(self, folder: DeskFolder, *, patient: bool = True) -> None:
        self._settings = folder.settings.machine
        self._hot = _Floor(0, COOLING_C)
        self._warm = _Floor(WARM_WITHIN_C, WARM_WITHIN_C + COOLING_C)
        # A processor's temperature leaps for a moment with every burst of work.
        self._latest: deque[sensors.Sensor] = deque(maxlen=5 if patient else 1)

    def look(self) -> list[Finding]:
        hottest = green.offload(partial(sensors.hottest, self._settings.sysfs))
        if hottest:
            self._latest.append(hottest)
        elif self._latest:
            self._latest.popleft()  # one failed reading ends no fault
        if not self._latest:
            return [Finding(topic="temperature", grade="unused", code="unused")]
        celsius, name = sorted(self._latest)[(len(self._latest) - 1) // 2]
        headroom = self._settings.temperature_fault_c - celsius
        found = partial(Finding, topic="temperature", detail=f"{celsius:.0f} °C ({name})")
        hot, warm = self._hot.is_broken_by(headroom), self._warm.is_broken_by(headroom)
        if hot:
            return [found(grade="fault", code="temperature-hot")]
        return [found(grade="warning", code="temperature-warm") if warm else found()]
