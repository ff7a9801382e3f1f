"""Watching the country's 1,440 units: the fleet page, its alerts, and a centre's outage."""

import signal
import statistics
import time
from contextlib import contextmanager

from benchmarks import nation
from benchmarks.crowd import Crowd, on_schedule
from benchmarks.gauges import Load, took_s, until_s, waits_s
from benchmarks.nation import HOME, ROLES, await_all_well
from tests.support.fleet import Operator, Receiver, scrape

STEADY_S = 70  # more than a whole round of probes


def measure(scratch, pack):
    with Receiver() as receiver, watched(scratch / "fleet", pack, receiver) as (gateway, units, dial):
        operator = Operator(gateway.url)
        await_all_well(operator)
        time.sleep(20)
        figures = _steady(gateway, operator)
        gateway.restart()
        await_all_well(operator)
        time.sleep(20)
        gateway.process.send_signal(signal.SIGSTOP)
        time.sleep(10)
        gateway.process.send_signal(signal.SIGCONT)
        time.sleep(10)
        await_all_well(operator)
        time.sleep(20)
        figures["fleet_false_alerts"] = (len(receiver.told("raised")), 0)
        return figures | _outage(operator, units, receiver, dial)


@contextmanager
def watched(path, pack, receiver):
    """Yields the gateway, its units, and a way to call the first centre, which says when it did."""
    gateway, areas = nation.build(path, pack, alerts={"webhook": receiver.url})
    units, (phone,) = nation.simulated_units(gateway, areas), gateway.phones([(HOME, areas[HOME])])
    with gateway, Crowd([*units.values(), phone]) as crowd:
        yield gateway, units, lambda: crowd.finish(on_schedule(phone.dial, 0, 1)) or phone.sent_at


def _steady(gateway, operator):
    """With a fleet page open, and a scrape every 15 s."""
    pages, scrapes = [], []
    began, load = time.monotonic(), Load(gateway.process.pid)
    while time.monotonic() - began < STEADY_S:
        pages.append(took_s(operator.get, "fleet.json"))
        if len(pages) % 15 == 1:
            scrapes.append(took_s(scrape, gateway.url, gateway.folder))
        time.sleep(1)
    return {
        "fleet_cpu_per_cent": (load.per_cent(), 100),
        "fleet_page_ms": (1000 * statistics.median(pages), 500),
        "fleet_scrape_ms": (1000 * statistics.median(scrapes), 2000),
    }


def _outage(operator, units, receiver, dial):
    for unit in ROLES:
        units[HOME, unit].is_on = False
    began = time.monotonic()
    down_s = until_s(lambda: operator.centres().get(HOME, {}).get("state") == "centre-down")
    (divert_s,) = waits_s(dial(), units["c001", "a"].taken_at)
    until_s(lambda: f"{HOME}/centre-down" in receiver.told("raised"))
    return {
        "fleet_down_s": (down_s, 6),
        "fleet_divert_ms": (1000 * divert_s, 1000),
        "fleet_alert_s": (time.monotonic() - began, 10),
    }
