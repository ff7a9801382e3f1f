"""Prometheus's own tool judges the real metrics, and runs the example rules over them."""

import json
import subprocess
from importlib.resources import files

import pytest

from tests.support.commands import results
from tests.support.fleet import Gateway, Operator, Unit, scrape
from tests.support.waiting import eventually

pytestmark = pytest.mark.system
RULES = str(files("appliance.gateway.monitoring") / "alerts.rules.yml")
LAYOUT = {centre: (centre, None, "a") for centre in ("well", "dark", "repairing")}


def promtool(*arguments, given=None):
    done = subprocess.run(["promtool", *arguments], input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_metrics_are_well_formed_and_the_rules_fire_for_what_is_wrong_alone(tmp_path):
    gateway = Gateway(tmp_path, LAYOUT, []).build()
    results("maintenance", "add", "repairing", "--hours", 1, "--reason", "rewiring", "--dir", gateway.folder)
    with (
        gateway,
        Unit(gateway, "well", "a"),
        Unit(gateway, "dark", "a", lamp=False, faults=[{"code": "output", "urgent": True}]),
        Unit(gateway, "repairing", "a", lamp=False),
    ):
        operator = Operator(gateway.url)
        operator.await_alarms("well")
        operator.await_alarms("dark", "centre-down", "a/lamp", "a/output")
        eventually(lambda: operator.await_alarms("repairing", "centre-down", "a/lamp")["maintenance"])
        text = scrape(gateway.url, gateway.folder)
    promtool("check", "metrics", given=text)
    promtool("check", "rules", RULES)

    samples = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    series = [{"series": name, "values": f"{float(value):f}+0x3"} for name, value in samples]
    firing = [
        'alertname="HinomiCentreDown", centre="dark"',
        'alertname="HinomiUnitDown", centre="dark"',
        'alertname="HinomiUrgentFault", centre="dark"',
    ]
    cases = [(1, firing), (0, [*firing, 'alertname="HinomiGatewayDown"'])]
    tests = [
        {
            "interval": "1m",
            "input_series": [*series, {"series": 'up{job="hinomi"}', "values": f"{up}+0x3"}],
            "promql_expr_test": [
                {
                    "expr": 'count by (alertname, centre) (ALERTS{alertstate="firing"})',
                    "eval_time": "3m",
                    "exp_samples": [{"labels": f"{{{labels}}}", "value": 1} for labels in expected],
                }
            ],
        }
        for up, expected in cases
    ]
    (tmp_path / "test.yml").write_text(json.dumps({"rule_files": [RULES], "tests": tests}))
    promtool("test", "rules", tmp_path / "test.yml")
