"""Which terminals are there. A station that would miss an order is a fault. A vehicle may be in a tunnel."""

import time
from collections.abc import Collection

from appliance.rules.dispatch.roster import Station
from appliance.rules.findings import Finding, Grade
from appliance.runtime.stopwatches import Stopwatches

PRESENT_S, MISSED_S = 5, 60


class Attendance:
    def __init__(self, grade: Grade) -> None:
        self.present: frozenset[str] = frozenset()
        self.findings: list[Finding] = []
        self._grade = grade
        self._heard: dict[str, float] = {}
        self._absences = Stopwatches()

    def hear(self, post: str) -> None:
        self._heard[post] = time.monotonic()

    def make_round(self, expected: Collection[Station]) -> None:
        self.present = frozenset(
            post for post, at in self._heard.items() if time.monotonic() - at < PRESENT_S
        )
        self._absences.next_round()
        absent = (each for each in expected if each.id not in self.present)
        self.findings = [
            Finding(topic="dispatch", subject=station.name, grade=self._grade, code="station-silent")
            for station in absent
            if self._absences.read(station.id) > MISSED_S
        ] or [Finding(topic="dispatch")]
