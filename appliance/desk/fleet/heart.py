"""The unit's heartbeat. It is made from what is already in memory, so no slow check can hold it up."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.bridge_line import BridgeLine
from appliance.desk.alarms.faults import URGENT
from appliance.desk.health.checks import Checks
from appliance.rules import heartbeat
from appliance.rules.alarms import Priority
from appliance.rules.findings import WORST_FIRST, Finding, Topic
from appliance.rules.heartbeat import LABEL_CHARS, MOST_FAULTS, Heartbeat, OpenFault, Role
from appliance.rules.offers import UpdateNews
from appliance.runtime import serving
from appliance.runtime.link.protocol import Signal

_VERSION = version("hinomi")[:LABEL_CHARS]


@dataclass(frozen=True)
class Heart:
    annunciator: Annunciator
    bridge: BridgeLine
    checks: Checks
    role: Callable[[], Role]
    via: Callable[[], str]
    update: Callable[[], UpdateNews | None]
    send: Callable[[Signal], None]
    started: float = field(default_factory=time.monotonic)

    def task(self) -> serving.Task:
        return serving.every(heartbeat.EVERY_S, self.beat)

    def beat(self) -> None:
        self.send(Signal(name=heartbeat.SIGNAL, body=self._read().model_dump(mode="json", exclude_none=True)))

    def _read(self) -> Heartbeat:
        now, findings, report = time.monotonic(), self.annunciator.findings(), self.bridge.report
        correction_s = self.checks.clock.reading().offset_s
        rang = [alarm.raised for alarm in self.annunciator.alarms if alarm.priority is Priority.CALL]
        devices = report.devices if report else ()
        return Heartbeat(
            role=self.role(),
            version=_VERSION,
            via=self.via()[:LABEL_CHARS],
            uptime_s=int(now - self.started),
            clock_offset_s=None if correction_s is None else round(-correction_s, 3),
            disk_free_mb=self.checks.disk.free_mb,
            disk_total_mb=self.checks.disk.total_mb,
            load=round(os.getloadavg()[0] / (os.cpu_count() or 1), 2),
            bridge=not self.bridge.is_silent(),
            lamp=report is None or bool(report.lamps),
            devices=len(devices),
            devices_offline=sum(device.trouble is not None for device in devices),
            printer=_state_of("printer", findings),
            ups=_state_of("ups", findings),
            faults=_open_faults(findings),
            waiting_s=int(now - min(rang)) if rang else None,
            probe=report.probe if report else "",
            test=self.annunciator.test.report,
            update=self.update(),
        )


def _state_of(topic: Topic, findings: Sequence[Finding]) -> str:
    about = (finding for finding in findings if finding.topic == topic)
    worst = min(about, key=lambda finding: WORST_FIRST.index(finding.grade), default=None)
    if worst is None:
        return "unknown"
    return worst.grade if worst.grade in ("ok", "unused") else worst.code


def _open_faults(findings: Sequence[Finding]) -> tuple[OpenFault, ...]:
    """Shelved or not: a shelf spares the room, and tells nobody outside that all is well."""
    codes = {finding.code for finding in findings if finding.grade == "fault"}
    urgent_first = sorted(codes, key=lambda code: (code not in URGENT, code))[:MOST_FAULTS]
    return tuple(OpenFault(code=code, urgent=code in URGENT) for code in urgent_first)
