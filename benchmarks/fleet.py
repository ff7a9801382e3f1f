"""One gateway watching 720 made-up centres on the real map, each with a pair of simulated units."""

import os
import resource
import shutil
import signal
import statistics
import time
from contextlib import closing, contextmanager
from pathlib import Path

from appliance.geo.pack import Pack
from benchmarks.crowd import Crowd, Unit
from tests.support.commands import results
from tests.support.fleet import Gateway, Operator, Receiver, scrape
from tests.support.wire import Phone

CENTRES = 720
ROLES = {"a": "active", "b": "spare"}
STEADY_S = 70  # more than a whole round of probes
PATIENCE_S = 180
HOME = "c000"


def measure(scratch, pack):
    with Receiver() as receiver, nation(scratch / "fleet", pack, receiver) as (gateway, units):
        operator = Operator(gateway.url)
        await_all_well(operator)
        time.sleep(20)
        figures = _steady(gateway, operator, units)
        gateway.restart()
        figures["fleet_return_s"] = (await_all_well(operator), 30)
        time.sleep(20)
        gateway.process.send_signal(signal.SIGSTOP)
        time.sleep(10)
        gateway.process.send_signal(signal.SIGCONT)
        time.sleep(10)
        await_all_well(operator)
        time.sleep(20)
        figures["fleet_false_alerts"] = (len(receiver.told("raised")), 0)
        return figures | _outage(gateway, operator, units, receiver)


@contextmanager
def nation(path, pack, receiver):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    names = _share_out(path, pack)
    layout = {f"c{n:03}": (name, f"c{(n + 1) % CENTRES:03}", ROLES) for n, name in enumerate(names)}
    gateway = Gateway(path, layout, [HOME]).build(pack=str(path / "pack"), alerts={"webhook": receiver.url})
    units = {
        (centre, unit): Unit(gateway.port + 1, gateway.keys(centre, unit), role=role)
        for centre in layout
        for unit, role in ROLES.items()
    }
    with gateway, Crowd(units.values()):
        yield gateway, units


def _share_out(path, pack):
    """A pack in which runs of areas belong to each centre, named after the first."""
    with closing(Pack(pack)) as opened:
        areas = {area.code: area.name for code in range(48000) if (area := opened.area(f"{code:05}"))}
    names = {}
    shutil.copytree(pack, path / "pack")
    with (path / "centres.csv").open("w") as file:
        print("code,department,dispatch_centre", file=file)
        for number, (code, area) in enumerate(areas.items()):
            name = names.setdefault(number * CENTRES // len(areas), f"{area}（架空）")
            print(code, name, name, sep=",", file=file)
    results("geo", "import", path / "pack", path / "centres.csv")
    return names.values()


def _steady(gateway, operator, units):
    """With a fleet page open, a scrape every 15 s, and a message each second."""
    pages, scrapes, rings = [], [], []
    began, cpu_s = time.perf_counter(), _cpu_s(gateway)
    with Phone(gateway.caller_urls[HOME]) as phone:
        call = phone.dial(choice="away")
        while time.perf_counter() - began < STEADY_S:
            pages.append(_took_s(lambda: operator.get("fleet.json")))
            if len(pages) % 15 == 1:
                scrapes.append(_took_s(lambda: scrape(gateway.url, gateway.folder)))
            rings.append(_delivery_s(lambda: phone.say(call, "…"), units[HOME, "a"]))
            time.sleep(1)
    status = Path(f"/proc/{gateway.process.pid}/status").read_text()
    return {
        "fleet_cpu_per_cent": (100 * (_cpu_s(gateway) - cpu_s) / (time.perf_counter() - began), 100),
        "fleet_rss_mb": (int(status.partition("VmHWM:")[2].split()[0]) / 1000, 1000),
        "fleet_page_ms": (1000 * statistics.median(pages), 500),
        "fleet_scrape_ms": (1000 * statistics.median(scrapes), 2000),
        "fleet_chat_ms": (1000 * statistics.median(rings), None),
        "fleet_chat_worst_ms": (1000 * max(rings), 1000),
    }


def _outage(gateway, operator, units, receiver):
    for unit in ROLES:
        units[HOME, unit].is_on = False
    began = time.perf_counter()
    down_s = _until_s(lambda: operator.centres().get(HOME, {}).get("state") == "centre-down")
    with Phone(gateway.caller_urls[HOME]) as phone:
        divert_s = _delivery_s(lambda: phone.dial("fire", "away"), units["c001", "a"])
    _until_s(lambda: f"{HOME}/centre-down" in receiver.told("raised"))
    return {
        "fleet_down_s": (down_s, 6),
        "fleet_divert_ms": (1000 * divert_s, 1000),
        "fleet_alert_s": (time.perf_counter() - began, 10),
    }


def _delivery_s(send, unit):
    began, event = time.perf_counter(), send()
    _until_s(lambda: event in unit.taken_at)
    return unit.taken_at[event] - began


def await_all_well(operator):
    return _until_s(lambda: [each["state"] for each in operator.centres().values()] == ["ok"] * CENTRES)


def _cpu_s(gateway):
    fields = Path(f"/proc/{gateway.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _took_s(act):
    began = time.perf_counter()
    act()
    return time.perf_counter() - began


def _until_s(holds):
    began = time.perf_counter()
    while not holds():
        assert time.perf_counter() - began < PATIENCE_S, "the fleet never settled"
        time.sleep(0.25)
    return time.perf_counter() - began
