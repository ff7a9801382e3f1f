"""Telling the updater what works on the gateway, and when no caller needs it."""

import time
from collections.abc import Callable

from appliance.gateway.calls import records
from appliance.rules import restarts
from appliance.rules.releases import UNDER_WAY, Progress, Readiness
from appliance.rules.restarts import Lull, Verdict
from appliance.runtime import serving, updates
from appliance.runtime.config import Updates
from appliance.runtime.proofs import Proofs
from appliance.runtime.store import Store
from appliance.runtime.updates import Hatch


class GatewayReadiness:
    def __init__(
        self, settings: Updates, store: Store, proofs: Proofs, checks: Callable[[], dict[str, bool]]
    ) -> None:
        """`checks` answers from memory."""
        self.progress: Progress | None = None
        self.verdict = Verdict()
        self._hatch = Hatch(settings)
        self._store = store
        self._proofs = proofs
        self._checks = checks
        self._lull = Lull(settings.quiet_s)

    def tasks(self) -> list[serving.Task]:
        return [*self._proofs.tasks(), serving.every(updates.EVERY_S, self._make_round)]

    def _make_round(self) -> None:
        self.progress = self._hatch.progress()
        self._proofs.are_urgent = self.progress is not None and self.progress.stage in UNDER_WAY
        with self._store.reading() as db:
            self._lull.look(records.unfinished(db), time.monotonic())
        self.verdict = restarts.alone(is_quiet=self._lull.is_quiet)
        self._hatch.say_readiness(
            Readiness(
                checks=self._proofs.results() | self._checks(),
                in_call=self._lull.in_call,
                may_restart=self.verdict.may_restart,
            )
        )
