"""The parts that watch the fleet, put together. They run whether or not the fleet page is served."""

from collections.abc import Callable

from appliance.gateway.features import Feature, Grounds
from appliance.gateway.fleet.roll import Roll
from appliance.gateway.fleet.vitals import Vitals
from appliance.gateway.monitoring import (
    alerts,
    availability,
    diary,
    flare,
    history,
    intrusions,
    lookout,
    maintenance,
    marked_tests,
    prober,
    webhook,
)
from appliance.gateway.monitoring.keys import SharedSecret
from appliance.rules.fleet import GATEWAY_ITSELF, Troubles
from appliance.runtime import collector, serving
from appliance.runtime.store import StoreError

COLLECTOR_EVERY_S = 60


class Monitor:
    def __init__(self, grounds: Grounds) -> None:
        store, settings, board, keys = grounds.store, grounds.settings, grounds.board, grounds.folder.keys
        timers, mesh, duty = settings.timers, grounds.mesh, grounds.duty
        self._duty = duty
        self._is_scribe = lambda: duty.is_ours or not mesh.peers
        self._is_ledger_stuck = False
        self._database = grounds.node.database
        self._flare = flare.Flare(settings, grounds.node.name, lambda: self.cannot_write)
        self._own_sources: list[Callable[[], Troubles]] = []
        self.store = store
        self.settings = settings
        self.roll = Roll(store)
        self.vitals = Vitals(mesh)
        self.diary = diary.Diary(store, self._is_scribe)
        self.ledger = availability.Ledger(store, self._is_scribe)
        self.prober = prober.Prober(store, board, timers, mesh)
        self.tests = marked_tests.MarkedTests(store, board, self.vitals, self.diary, timers.probe_wait_s)
        self.lookout = lookout.Lookout(self.roll, self.vitals, self.prober, self.diary, self.ledger, timers)
        self.alerts = alerts.Alerts(store, self.lookout, self.diary, grounds.operations, settings.alerts)
        self.intrusions = intrusions.Intrusions(settings.limits.refusals, mesh)
        self._own_sources += [self.intrusions.troubles, grounds.node.troubles]
        if mesh.peers:
            duty.on_takeover(self.diary.read)
        duty.on_takeover(self.alerts.read)
        self.metrics_token = SharedSecret(keys / "metrics.token")
        webhook_secret = SharedSecret(keys / "webhook.secret")
        self.webhook = webhook.Webhook(store, settings.alerts, webhook_secret)
        if settings.fleet:
            self.metrics_token.make_unless_there()
        if settings.alerts.webhook:
            webhook_secret.make_unless_there(webhook.SECRET_PREFIX)

    @property
    def cannot_write(self) -> bool:
        return self._is_ledger_stuck or (self._database is not None and not self._database.can_write())

    def watch_itself(self, source: Callable[[], Troubles]) -> None:
        """For alarms that belong to no centre."""
        self._own_sources.append(source)

    def feature(self) -> Feature:
        return Feature(
            tasks=[
                serving.every(lookout.EVERY_S, self.lookout.make_round),
                serving.every(lookout.EVERY_S, self._note_own_troubles),
                serving.every(diary.EVERY_S, self.diary.make_round),
                serving.every(availability.EVERY_S, self._write_ledger),
                self._duty.every(prober.EVERY_S, self.prober.make_round),
                serving.every(marked_tests.EVERY_S, self.tests.make_round),
                serving.every(alerts.EVERY_S, lambda: self.alerts.make_round(self._duty.is_held())),
                self._duty.every(webhook.EVERY_S, self.webhook.make_round),
                serving.every(flare.EVERY_S, self._flare.make_round),
                serving.every(COLLECTOR_EVERY_S, self._pace_collector),
            ],
            sweeps=[history.sweep, availability.sweep, maintenance.sweep],
        )

    def own_troubles(self) -> list[str]:
        """Of the watching itself, which no alert could be trusted to tell, and the alarms of no centre."""
        holds = {
            "store": self.cannot_write,
            "webhook": self.webhook.failures > 0,
            "no-alerts": not (
                self.settings.alerts.webhook or (self.settings.mail and self.settings.operations_mail)
            ),
        }
        return [*(code for code, held in holds.items() if held), *self.diary.troubles(GATEWAY_ITSELF)]

    def _note_own_troubles(self) -> None:
        found = {code: grade for source in self._own_sources for code, grade in source().items()}
        self.diary.note_troubles(GATEWAY_ITSELF, found)

    def _write_ledger(self) -> None:
        """It always has something to write, so it is the first to know."""
        try:
            self.ledger.make_round()
        except StoreError:
            self._is_ledger_stuck = True
            raise
        self._is_ledger_stuck = False

    def _pace_collector(self) -> None:
        collector.allow_for(links=sum(map(len, self.roll.in_service().values())))
