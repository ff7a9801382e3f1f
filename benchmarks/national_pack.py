"""What the pack of the whole country costs in time and memory."""

import csv
import lzma
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

from tests.support.commands import results
from tests.support.demo import http
from tests.support.site import Site

OPEN = """
import sys, time
began = time.perf_counter()
from pathlib import Path
from appliance.geo.pack import Pack
assert Pack(Path(sys.argv[1])).locate(34.7835, 135.4654).area
print(time.perf_counter() - began)
"""


def measure(scratch, sources):
    """Each key's measured value and its target."""
    pack = scratch / "pack"
    began = time.perf_counter()
    results("geo", "import", pack, sources)
    imported = time.perf_counter() - began
    opened = [float(subprocess.check_output([sys.executable, "-c", OPEN, pack])) for _ in range(5)]
    return {
        "pack_import_s": (imported, None),
        "pack_open_s": (statistics.median(opened), 2),
        "gateway_rss_mb": (_gateway_peak_mb(scratch, pack, _a_town_in_each_area(sources)), 400),
    }


def _a_town_in_each_area(sources):
    with lzma.open(sources / "towns-japan.csv.xz", "rt", encoding="utf-8") as towns:
        rows = csv.DictReader(towns)
        return list(
            {row["code"]: (float(row["lat"]), float(row["lon"])) for row in rows if row["lat"]}.values()
        )


def _gateway_peak_mb(scratch, pack, points):
    """After a call, and the phone's map, from every area."""
    with Site(scratch, pack) as site:
        site.configure(limits={"open_calls": len(points), "caller_rate": 10_000})  # it is all one caller
        site.start_gateway()
        session = http()
        with site.phone() as phone:
            for lat, lon in points:
                phone.dial(choice="away", fix={"lat": lat, "lon": lon, "accuracy_m": 500})
                box = f"{lon - 0.01},{lat - 0.01},{lon + 0.01},{lat + 0.01}"
                url = f"{site.caller['url']}/map/features?box={box}"
                session.get(url, verify=site.certificate).raise_for_status()
        status = Path(f"/proc/{site.processes['gateway'].pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6
