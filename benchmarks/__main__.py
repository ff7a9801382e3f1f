"""`make bench`: prints a table and writes build/bench.json."""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import conversation, national_pack
from tests.support.data import CHECKOUT, DATA

if not (DATA / "japan").is_dir():
    sys.exit("The benchmarks need the public data: set HINOMI_DATA to the folder that holds japan/.")

with tempfile.TemporaryDirectory() as scratch:
    rows = national_pack.measure(Path(scratch), DATA / "japan") | conversation.measure(Path(scratch))

print(f"{'key':<20}{'measured':>10}{'target':>10}")
for key, (value, target) in rows.items():
    print(f"{key:<20}{value:>10.2f}{target or '':>10}{'  MISSED' if target and value > target else ''}")
(CHECKOUT / "build").mkdir(exist_ok=True)
(CHECKOUT / "build/bench.json").write_text(
    json.dumps({key: value for key, (value, _) in rows.items()}, indent=2)
)
