"""`make chaos`: the run, and then the control. `docs/chaos.md` describes both."""

import json
import secrets
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import click

from tests.chaos import schedule, trial

REPORT, KEPT = trial.ROOT / "build" / "chaos.json", trial.ROOT / "build" / "chaos"
SHOWN_VIOLATIONS = 20


@click.command()
@click.option("--faults", "count", type=click.IntRange(min=1), default=1000, show_default=True)
@click.option("--seed", type=int, default=lambda: secrets.randbelow(10**6), help="Random if not given.")
def chaos(count, seed):
    """Break a gateway and its desks under load, and judge what they kept."""

    def progress(number):
        if number % 25 == 0:
            click.echo(f"{number} of {count} faults", err=True)

    click.echo(f"Seed {seed}", err=True)
    shutil.rmtree(KEPT, ignore_errors=True)
    REPORT.unlink(missing_ok=True)
    REPORT.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="chaos-") as scratch:
        path, is_clean = Path(scratch), False
        try:
            report = trial.run(path / "run", seed, schedule.draw(seed, count), progress=progress)
            _summarise(report)
            REPORT.write_text(_text(report))
            control = trial.run_without_fsync(path / "control", seed)
            objections = Counter(each["rule"] for each in control["violations"])
            report["without_fsync"] = {key: control[key] for key in ("duration_s", "acknowledged", "lost")}
            report["without_fsync"]["violations"] = objections
            REPORT.write_text(_text(report))
            verdict = "caught" if control["lost"] else "NOT CAUGHT"
            click.echo(f"With fsync off: {verdict}; the gateway lost {control['lost']} acknowledged events")
            has_passed = control["lost"] and not report["violations"]
            is_clean = has_passed and not (report["crashes"] or report["tracebacks"])
        finally:
            if not is_clean:
                shutil.copytree(path, KEPT, ignore=shutil.ignore_patterns("*.img", "source"))
                click.echo(f"The history, the logs and the stores are in {KEPT}", err=True)
    sys.exit(0 if has_passed else 1)


def _summarise(report):
    for name, value in report.items():
        if isinstance(value, dict):
            click.echo(f"{name}: " + ", ".join(f"{key} {count}" for key, count in value.items()))
        else:
            click.echo(f"{name}: {len(value) if isinstance(value, list) else value}")
    for each in report["violations"][:SHOWN_VIOLATIONS]:
        click.echo("  {rule} at {where}: {detail}".format(**each))


def _text(report):
    return json.dumps(report, ensure_ascii=False, indent=2) + "\n"


if __name__ == "__main__":
    chaos()
