"""`make bench`: prints a table and writes build/bench.json. Arguments name the parts to run."""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    addresses,
    centre,
    conversation,
    devices,
    dispatch,
    fleet,
    hop,
    mail,
    nation,
    national_pack,
    overload,
    pair,
    quakes,
    register,
    statistics_page,
    upkeep,
)
from benchmarks.gauges import UnsettledError
from tests.support.commands import results
from tests.support.data import CHECKOUT, DATA

JAPAN = DATA / "japan"


def pack(scratch):
    if not (scratch / "pack").exists():
        results("geo", "import", scratch / "pack", JAPAN)
    return scratch / "pack"


PARTS = {
    "centre": lambda scratch: centre.measure(scratch, pack(scratch)),
    "hop": hop.measure,
    "quakes": quakes.measure,
    "nation": lambda scratch: nation.measure(scratch, pack(scratch)),
    "centre-x10": lambda scratch: centre.measure(scratch, pack(scratch), 10),
    "nation-x10": lambda scratch: nation.measure(scratch, pack(scratch), 10),
    "pack": lambda scratch: national_pack.measure(scratch, JAPAN),
    "addresses": lambda scratch: addresses.measure(
        pack(scratch), DATA / "addresses/normalize-test-cases.csv"
    ),
    "conversation": conversation.measure,
    "devices": devices.measure,
    "dispatch": dispatch.measure,
    "overload": overload.measure,
    "pair": pair.measure,
    "register": lambda scratch: register.measure(scratch, pack(scratch), JAPAN / "towns-japan.csv.xz"),
    "fleet": lambda scratch: fleet.measure(scratch, pack(scratch)),
    "mail": mail.measure,
    "statistics": statistics_page.measure,
    "upkeep": upkeep.measure,
}

if not JAPAN.is_dir():
    sys.exit("The benchmarks need the public data: set HINOMI_DATA to the folder that holds japan/.")
if not set(sys.argv[1:]) <= set(PARTS):
    sys.exit(f"The parts are: {', '.join(PARTS)}.")

figures, unsettled = {}, []
print(f"{'key':<28}{'measured':>10}{'target':>10}")
with tempfile.TemporaryDirectory() as folder:
    for name in (name for name in PARTS if name in (sys.argv[1:] or PARTS)):
        try:
            measured = PARTS[name](Path(folder))
        except UnsettledError:
            print(f"{name}: it never settled, so it has no figures", flush=True)
            unsettled.append(name)
            continue
        for key, (value, target) in measured.items():
            figures[key] = value
            missed = "  MISSED" if target is not None and value > target else ""
            print(f"{key:<28}{value:>10.2f}{'' if target is None else target:>10}{missed}", flush=True)
(CHECKOUT / "build").mkdir(exist_ok=True)
(CHECKOUT / "build/bench.json").write_text(json.dumps(figures, indent=2))
sys.exit(1 if unsettled else 0)
