"""The checks that take time. Each has a round of its own, and the alarms read what it last found."""

import logging
from functools import partial
from typing import Protocol

from appliance.desk.health.backups import BackupCheck
from appliance.desk.health.certificates import CertificateCheck
from appliance.desk.health.clock import ClockCheck
from appliance.desk.health.machine import DiskCheck, TemperatureCheck
from appliance.desk.health.ups import UpsCheck
from appliance.desk.settings import DeskFolder
from appliance.rules.findings import Finding
from appliance.runtime import serving

log = logging.getLogger(__name__)


class Check(Protocol):
    EVERY_S: float

    def look(self) -> list[Finding]: ...


class Checks:
    def __init__(self, folder: DeskFolder, *, patient: bool = True) -> None:
        """A patient check lets a trouble last a while before it is a fault."""
        self.clock = ClockCheck(folder, patient=patient)
        self.disk = DiskCheck(folder, patient=patient)
        others = (TemperatureCheck, UpsCheck, CertificateCheck, BackupCheck)
        self._found: dict[Check, list[Finding]] = {self.clock: [], self.disk: []}
        self._found |= {kind(folder, patient=patient): [] for kind in others}

    def tasks(self) -> list[serving.Task]:
        return [serving.every(check.EVERY_S, partial(self._look, check)) for check in self._found]

    def look_once(self) -> list[Finding]:
        for check in self._found:
            self._look(check)
        return self.findings()

    def have_looked(self) -> bool:
        return all(self._found.values())

    def findings(self) -> list[Finding]:
        return [finding for found in self._found.values() for finding in found]

    def _look(self, check: Check) -> None:
        try:
            self._found[check] = check.look()
        except Exception:
            # Its last good word must not stand for ever.
            broken = [Finding(topic="desk", subject=type(check).__name__, grade="fault", code="check-failed")]
            if self._found[check] != broken:
                log.exception("a check failed")
            self._found[check] = broken
