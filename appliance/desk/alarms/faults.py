"""The faults that are events rather than measurements, and how urgent each fault is."""

import time
from enum import StrEnum

from appliance.rules.alarms import Condition, Priority
from appliance.rules.findings import Finding, Topic

# A reported fault has no "all clear", so it holds this long after its last report.
HOLD_S = 5.0
# With any of these a call could go unnoticed, now or within minutes. The rest are advisory.
URGENT = {
    "link",
    "bridge",
    "output",
    "store",
    "gateway-store",
    "garbled",
    "pack",
    "ups-on-battery",
    "ups-low-battery",
    "contact",
    "inspection-failed",
}


class Fault(StrEnum):
    GATEWAY_STORE = "gateway-store"
    PACK = "pack"
    REFUSED = "refused"
    GARBLED = "garbled"
    QUAKE_GARBLED = "quake-garbled"
    SCANNER = "scanner"
    STORE = "store"


# These tell of something that happened, which nothing undoes, so each holds until it is acknowledged.
_LATCHING = {Fault.REFUSED, Fault.GARBLED, Fault.QUAKE_GARBLED, Fault.SCANNER}


class Reports:
    def __init__(self) -> None:
        self._reported: dict[Fault, float] = {}

    def report(self, fault: Fault) -> None:
        self._reported[fault] = time.monotonic()

    def unlatch(self, key: str) -> None:
        if key in _LATCHING:
            self._reported.pop(Fault(key), None)

    def findings(self) -> list[Finding]:
        held_since = time.monotonic() - HOLD_S
        return [
            Finding(topic=_topic(fault), grade="fault", code=fault.value)
            for fault, at in self._reported.items()
            if fault in _LATCHING or at > held_since
        ]


def condition(finding: Finding) -> Condition:
    return Condition(
        key="/".join(filter(None, (finding.code, finding.subject))),
        priority=Priority.FAULT if finding.code in URGENT else Priority.ADVISORY,
        code=finding.code,
        subject=finding.subject,
        detail=finding.detail,
        severity=finding.severity,
    )


def _topic(fault: Fault) -> Topic:
    return "disk" if fault is Fault.STORE else "gateway"
