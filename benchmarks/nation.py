"""One gateway for the whole country: 720 made-up centres on the real map, each with a pair of units.

One unit is a real desk and bridge, whose lamp is timed. The rest are simulated.
"""

import shutil
import time
from contextlib import closing
from functools import partial

from appliance.geo.pack import Pack
from benchmarks import gauges, pasts, peers
from benchmarks.crowd import Crowd, on_schedule, together
from benchmarks.premises import Gateway, Unit
from tests.support.commands import results
from tests.support.feeds import JmaSender, jma_frame
from tests.support.fleet import Operator
from tests.support.telegrams import bungo, fresh

CENTRES, CALLERS, OPEN_CALLS, PAST_CALLS = 720, 320_000, 500, 30_000
ROLES = {"a": "active", "b": "spare"}
HOME = "c000"
SAY_EVERY_S = 10
RINGS, RING_EVERY_S = 200, 0.53
WARNINGS, WARNING_EVERY_S = 100, 1.03


def measure(scratch, pack, scale=1):
    gateway, areas = build(scratch / f"nation-{scale}", pack)
    units, desk = simulated_units(gateway, areas, answers=True), Unit(gateway, HOME, gateway.path / "pack")
    del units[HOME, "a"]
    ringer, *phones = _give_a_past(gateway, desk, areas, scale)
    phones = phones[:OPEN_CALLS]
    with gateway, desk, Crowd([*units.values(), ringer]) as crowd:
        console = desk.console()
        crowd.start([console.run()])
        gauges.until_s(lambda: all(peer.linked_at for peer in (*units.values(), ringer, console)))
        _open_calls(crowd, phones)
        load = gauges.Load(gateway.process.pid)
        rings = crowd.finish(desk.rings_s([ringer], console, RINGS, RING_EVERY_S))
        figures = {
            "national_cpu_per_cent": (load.per_cent(), None),
            "national_ring_p50_ms": (gauges.percentile_ms(rings, 50), None),
            "national_ring_p99_ms": (gauges.percentile_ms(rings, 99), 250),
        }
        if scale == 1:
            fanouts = _fanouts_s(gateway, units.values())
            figures["fanout_p50_ms"] = (gauges.percentile_ms(fanouts, 50), None)
            figures["fanout_p99_ms"] = (gauges.percentile_ms(fanouts, 99), 200)
        assert all(phone.status == "active" for phone in phones)
        figures["national_rss_mb"] = (gauges.peak_mb(gateway.process.pid), 1000)
        figures["reconnect_s"] = (_reconnect_s(gateway, units.values()), 30)
    return gauges.at_scale(figures, scale)


def build(path, pack, **settings):
    """Returns the gateway, and an area of each centre."""
    shares = _share_out(path, pack)
    layout = {f"c{n:03}": (name, f"c{(n + 1) % CENTRES:03}", ROLES) for n, (name, _) in enumerate(shares)}
    gateway = Gateway(path, layout, []).build(pack=str(path / "pack"), **settings)
    return gateway, dict(zip(layout, (area for _, area in shares), strict=True))


def simulated_units(gateway, centres, *, answers=False):
    return {
        (centre, unit): peers.Unit(
            gateway.port + 1,
            gateway.keys(centre, unit),
            answers=answers and role == "active",
            region=str(100 + number),
            role=role,
        )
        for number, centre in enumerate(centres)
        for unit, role in ROLES.items()
    }


def await_all_well(operator):
    return gauges.until_s(lambda: [each["state"] for each in operator.centres().values()] == ["ok"] * CENTRES)


def _share_out(path, pack):
    """A pack in which runs of areas belong to each centre. Returns its name and its first area."""
    with closing(Pack(pack)) as opened:
        areas = {area.code: area.name for code in range(48000) if (area := opened.area(f"{code:05}"))}
    shares = {}
    shutil.copytree(pack, path / "pack")
    with (path / "centres.csv").open("w") as file:
        print("code,department,dispatch_centre", file=file)
        for number, (code, area) in enumerate(areas.items()):
            name, _ = shares.setdefault(number * CENTRES // len(areas), (f"{area}（架空）", code))
            print(code, name, name, sep=",", file=file)
    results("geo", "import", path / "pack", path / "centres.csv")
    return list(shares.values())


def _give_a_past(gateway, desk, areas, scale):
    """Returns the phone of one caller at each centre."""
    phones = gateway.phones(areas.items())
    with gateway, desk, Crowd(first := gateway.phones([(HOME, areas[HOME])])) as crowd:
        console = desk.console()
        crowd.start([console.run()])
        crowd.finish(desk.rings_s(first, console, 1, 1))
        time.sleep(3)  # for the statistics to count it
    with gateway.store() as store:
        pasts.add_calls(store, *first[0].sent_at, scale * PAST_CALLS, 3 * 365)
        pasts.add_callers(store, [phone.origin.removeprefix("caller-") for phone in phones], scale * CALLERS)
    return phones


def _open_calls(crowd, phones):
    for phone in phones:
        crowd.start([phone.run()])
        time.sleep(0.03)
    crowd.finish(together(on_schedule(phone.dial, 20, 1) for phone in phones))
    gauges.until_s(lambda: all(phone.status == "active" for phone in phones))
    crowd.start(on_schedule(phone.say, SAY_EVERY_S) for phone in phones)


def _fanouts_s(gateway, units):
    """Until the last unit has each warning."""
    first, sent = time.monotonic() + 1, []
    with JmaSender.dialling(gateway.feed) as jma:
        for number in range(WARNINGS):
            warning = jma_frame(fresh(bungo(4)))
            time.sleep(max(first + number * WARNING_EVERY_S - time.monotonic(), 0))
            sent.append(time.monotonic())
            jma.connection.sendall(warning)
            time.sleep(WARNING_EVERY_S * 0.8)
        gauges.until_s(lambda: all(len(unit.warned_at) == WARNINGS for unit in units))
    return [max(unit.warned_at[number] for unit in units) - at for number, at in enumerate(sent)]


def _reconnect_s(gateway, units):
    """From killing it, until every unit has a page and the fleet page shows none as missing."""
    began = time.monotonic()
    gateway.restart()
    gauges.until_s(lambda: all(unit.linked_at and unit.linked_at > began for unit in units))
    gauges.until_s(partial(_hears_all, Operator(gateway.url)), 1)
    return time.monotonic() - began


def _hears_all(operator):
    units = [unit for centre in operator.centres().values() for unit in centre["units"]]
    return [unit["state"] for unit in units] == ["working"] * len(ROLES) * CENTRES
