"""Retakes the picture of the fleet page in docs/fleet.md, over the benchmark's simulated units."""

import tempfile
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.fleet import watched
from benchmarks.nation import await_all_well
from tests.support.browser import Screens, chromium
from tests.support.commands import results
from tests.support.data import public_data
from tests.support.fleet import LOGIN, Operator, Receiver
from tests.support.screenshots import save


def take(scratch, pack):
    with (
        Receiver() as receiver,
        watched(scratch / "fleet", pack, receiver) as (gateway, units, _),
        chromium() as browser,
    ):
        operator = Operator(gateway.url)
        await_all_well(operator)
        operator.post("maintenance", target="c120/b", hours="2", reason="UPS 交換")
        for name in (("c310", "a"), ("c310", "b"), ("c120", "b")):
            units[name].is_on = False
        units["c480", "b"].facts["role"] = "active"
        units["c040", "a"].facts["lamp"] = False
        units["c660", "a"].facts["faults"] = [{"code": "printer-paper", "urgent": False}]
        operator.await_alarms("c310", "centre-down", "a/silent", "b/silent")
        page = Screens(browser).office(gateway.url, LOGIN)
        expect(page.locator(".chart-centre-down, .chart-centre")).to_have_count(2)
        save(page, "fleet-national")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        results("geo", "import", Path(folder, "pack"), public_data("japan"))
        take(Path(folder), Path(folder, "pack"))
