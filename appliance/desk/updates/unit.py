"""A unit's part in updates, as the rest of the desk meets it."""

import math
import time
from pathlib import Path

from appliance.desk.updates import fetcher, findings
from appliance.desk.updates.fetcher import Fetcher, Open
from appliance.desk.updates.readiness import UnitReadiness
from appliance.rules.findings import Finding
from appliance.rules.offers import Orders, UpdateNews
from appliance.runtime import serving
from appliance.runtime.link.client import SILENCE_S

RECEIPT = "update.json"
EVERY_S = 0.5


class UnitUpdates:
    def __init__(self, folder: Path, readiness: UnitReadiness, ask_gateway: Open) -> None:
        self.news = UpdateNews()
        self._readiness = readiness
        self._fetcher = Fetcher(readiness.hatch, folder / RECEIPT, ask_gateway, lambda: readiness.in_call)
        self._relied_on_until = -math.inf
        readiness.is_relied_on = lambda: time.monotonic() < self._relied_on_until

    def tasks(self) -> list[serving.Task]:
        return [
            *self._readiness.tasks(),
            serving.every(fetcher.EVERY_S, self._fetcher.make_round),
            serving.every(EVERY_S, self._gather_news),
        ]

    def hear(self, orders: Orders) -> None:
        self._fetcher.offer = orders.offer
        self._relied_on_until = time.monotonic() + SILENCE_S if orders.relied_on else -math.inf

    def findings(self) -> list[Finding]:
        return findings.of(self.news, is_offered=self._fetcher.offer is not None)

    def _gather_news(self) -> None:
        readiness = self._readiness
        # In this order, or a bundle that was taken could go out with the failure of the one before.
        delivery, progress = self._fetcher.delivery, readiness.hatch.progress()
        hold = "call" if readiness.in_call else readiness.verdict.hold
        self.news = UpdateNews(progress=progress, delivery=delivery, hold=hold or "")
