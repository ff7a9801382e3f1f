"""Telling the updater what works on this unit, and when the centre can do without it."""

import logging
import math
import time
from collections.abc import Callable

from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.calls.records import OpenCalls
from appliance.desk.pair.commands import switch_over
from appliance.desk.pair.pair import Pair
from appliance.rules import restarts, takeover
from appliance.rules.releases import UNDER_WAY, Readiness, Stage
from appliance.rules.restarts import Lull, Turn, Verdict
from appliance.runtime import serving, updates
from appliance.runtime.audit.log import SYSTEM, Actor
from appliance.runtime.config import Updates
from appliance.runtime.errors import RefusedError
from appliance.runtime.proofs import Proofs
from appliance.runtime.updates import Hatch

log = logging.getLogger(__name__)


class UnitReadiness:
    def __init__(
        self,
        settings: Updates,
        store: Lifeboat,
        proofs: Proofs,
        checks: Callable[[], dict[str, bool]],
        pair: Pair | None,
    ) -> None:
        """`checks` answers from memory."""
        self.is_relied_on: Callable[[], bool] = lambda: False
        self.is_dispatching: Callable[[], bool] = lambda: False
        self.verdict = Verdict()
        self.hatch = Hatch(settings)
        self._store = store
        self._proofs = proofs
        self._checks = checks
        self._pair = pair
        self._open_calls = OpenCalls()
        self._lull = Lull(settings.quiet_s)
        self._turn = Turn()
        self._refused_at = -math.inf
        if pair:
            pair.intent = self._turn.intent

    @property
    def in_call(self) -> bool:
        return self._lull.in_call

    def tasks(self) -> list[serving.Task]:
        rounds = (self._make_round, self._hand_over)
        return [*self._proofs.tasks(), *(serving.every(updates.EVERY_S, each) for each in rounds)]

    def _make_round(self) -> None:
        self.verdict, progress = Verdict(), self.hatch.progress()
        stage = progress.stage if progress else None
        self._proofs.are_urgent = stage in UNDER_WAY
        with self._store.reading() as db:
            self._lull.look(self._open_calls.read(db), time.monotonic())
        self.verdict = self._judge(stage)
        self.hatch.say_readiness(
            Readiness(
                checks=self._proofs.results() | self._checks() | (self._pair.checks() if self._pair else {}),
                in_call=self._lull.in_call,
                may_restart=self.verdict.may_restart,
            )
        )

    def _judge(self, stage: Stage | None) -> Verdict:
        pair, is_quiet = self._pair, self._lull.is_quiet and not self.is_dispatching()
        if pair is None:
            return restarts.alone(
                is_quiet=is_quiet, is_relied_on=stage == "installed" and self.is_relied_on()
            )
        verdict = self._turn.look(stage, pair.side(), pair.partner.pulse, time.monotonic(), is_quiet=is_quiet)
        pair.intent = self._turn.intent
        return verdict

    def _hand_over(self) -> None:
        if not (self._pair and self.verdict.hands_over and self._pair.post.role == "active"):
            return
        if time.monotonic() - self._refused_at < takeover.CALM_S:
            return
        try:
            switch_over(self._pair, self._store, Actor(SYSTEM))
        except RefusedError as refusal:
            log.warning("cannot hand over for the update: %s", refusal.reason)
            # An attempt that fails leaves the consoles without their address for some seconds.
            self._refused_at = time.monotonic()
