"""The fleet for Prometheus. Labels are ids and codes, and the gateway's own process is measured too."""

import hmac
import time
from collections.abc import Callable, Iterable, Iterator

from flask import Response, request
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from appliance.gateway.monitoring import webhook
from appliance.gateway.monitoring.monitor import Monitor
from appliance.rules.heartbeat import Heartbeat
from appliance.runtime.web.compression import compressed

TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
MB = 1_000_000
Sample = tuple[tuple[str, ...], float | None]

_FIGURES: dict[str, tuple[str, Callable[[Heartbeat], float | None]]] = {
    "clock_offset_seconds": ("How far its clock is ahead.", lambda beat: beat.clock_offset_s),
    "disk_free_bytes": (
        "Free on its store's disk.",
        lambda beat: beat.disk_free_mb and beat.disk_free_mb * MB,
    ),
    "disk_size_bytes": (
        "The size of that disk.",
        lambda beat: beat.disk_total_mb and beat.disk_total_mb * MB,
    ),
    "load_ratio": ("Its load over a minute, for each processor.", lambda beat: beat.load),
    "devices_offline": ("Its devices that do not answer.", lambda beat: beat.devices_offline),
    "call_waiting_seconds": ("The longest that a call has waited there.", lambda beat: beat.waiting_s or 0),
}


class Metrics(Collector):
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def serve(self) -> Response:
        token, given = self._monitor.metrics_token.read(), request.headers.get("Authorization", "")
        if not (token and hmac.compare_digest(given.encode(errors="replace"), b"Bearer " + token)):
            return Response(
                "Give the token in keys/metrics.token.\n", 401, {"WWW-Authenticate": "Bearer"}, "text/plain"
            )
        return compressed(Response(generate_latest(self._registry), content_type=TEXT_FORMAT))

    def collect(self) -> Iterator[Metric]:
        for part in (self._of_centres, self._of_units, self._of_gateway):
            for family in part():
                time.sleep(0)  # a call must not wait for a whole scrape
                yield family

    def _of_centres(self) -> Iterator[Metric]:
        monitor, windows = self._monitor, self._monitor.alerts.windows
        watched = {centre: each for centre, each in monitor.lookout.sightings.items() if each.is_watched}
        known = {centre: each for centre, each in watched.items() if each.is_working or each.is_down}
        uptimes = {centre: monitor.ledger.recent(centre) for centre in watched}
        alarms = monitor.diary.alarms()
        yield _gauge(
            "centre_up",
            "1 with a working unit, 0 with none, and absent while that is not known.",
            ["centre"],
            (((centre,), each.is_working) for centre, each in known.items()),
        )
        yield _gauge(
            "centre_measured_seconds",
            "How long it was watched in the last 30 days.",
            ["centre"],
            (((centre,), each.measured_s) for centre, each in uptimes.items()),
        )
        yield _gauge(
            "centre_down_seconds",
            "How much of that it had no working unit.",
            ["centre"],
            (((centre,), each.down_s) for centre, each in uptimes.items()),
        )
        yield _gauge(
            "alarm",
            "An open alarm.",
            ["centre", "unit", "code", "grade"],
            (((*alarm.key, alarm.grade.word), 1) for alarm in alarms),
        )
        yield _gauge(
            "maintenance",
            "A centre or a unit that a maintenance window covers.",
            ["centre", "unit"],
            (
                ((centre, unit), 1)
                for centre, each in watched.items()
                for unit in ("", *(unit.name for unit in each.units))
                if any(window.covers(centre, unit) for window in windows)
            ),
        )

    def _of_units(self) -> Iterator[Metric]:
        sightings, labels = self._monitor.lookout.sightings.items(), ["centre", "unit"]
        units = {
            (centre, unit.name): unit for centre, each in sightings if each.is_watched for unit in each.units
        }
        news = {name: unit.news for name, unit in units.items() if unit.news}
        yield _gauge(
            "unit_up",
            "1 if it works, 0 if it is down, and absent while that is not known.",
            labels,
            ((name, unit.is_working) for name, unit in units.items() if unit.is_working or unit.is_down),
        )
        yield _gauge(
            "unit_info",
            "What its heartbeat says that it is.",
            [*labels, "role", "version", "via"],
            (((*name, beat.role, beat.version, beat.via), 1) for name, beat in news.items()),
        )
        for suffix, (meaning, read) in _FIGURES.items():
            yield _gauge(
                f"unit_{suffix}", meaning, labels, ((name, read(beat)) for name, beat in news.items())
            )

    def _of_gateway(self) -> Iterator[Metric]:
        monitor = self._monitor
        with monitor.store.reading() as db:
            waiting = webhook.waiting(db)
        age_s = time.monotonic() - monitor.lookout.looked_at
        yield GaugeMetricFamily(
            "hinomi_fleet_age_seconds", "Since the gateway last looked at the fleet.", age_s
        )
        yield GaugeMetricFamily(
            "hinomi_store_writable",
            "0 while the store refuses the fleet's records.",
            not monitor.cannot_write,
        )
        yield GaugeMetricFamily(
            "hinomi_webhooks_waiting", "Notices that the receiver has yet to take.", waiting
        )
        yield CounterMetricFamily("hinomi_probes", "Probes sent.", monitor.prober.sent)


def _gauge(name: str, meaning: str, labels: list[str], samples: Iterable[Sample]) -> Metric:
    family = GaugeMetricFamily(f"hinomi_{name}", meaning, labels=labels)
    for values, figure in samples:
        if figure is not None:
            family.add_metric(values, figure)
    return family
