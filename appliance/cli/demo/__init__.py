"""`hinomi demo`: the real gateway, desks and bridges on loopback, with simulated pins."""

import json
import signal
import threading
import time
from contextlib import closing
from pathlib import Path

import click

from appliance.cli.demo import home, stage, stagehand
from appliance.cli.demo.mischief import Mischief
from appliance.cli.demo.stage import Stage
from appliance.cli.demo.stagehand import Options
from appliance.cli.demo.supervisor import READY_S, Supervisor
from appliance.cli.options import database_option, map_option
from appliance.cli.output import tell
from appliance.desk.pair.asking import ask_own_desk
from appliance.desk.settings import DeskFolder
from appliance.rules.escalation import DeskTimers, GatewayTimers
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from appliance.runtime.tenancy import Tenancy

WATCH_S = 0.1


@click.command()
@click.option(
    "--dir",
    "path",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    default="hinomi-demo",
    show_default=True,
    help="Where its data is kept between runs.",
)
@click.option(
    "--port",
    type=click.IntRange(1, 65535 - stage.PORTS),
    default=8119,
    show_default=True,
    help=f"The first of {stage.PORTS} loopback ports.",
)
@click.option(
    "--geodata",
    type=click.Path(exists=True, resolve_path=True, path_type=Path),
    help="A source for `geo import`, or a pack, in place of the schematic one.",
)
@map_option
@click.option(
    "--scanner", type=click.Path(resolve_path=True), help="The socket of a running clamd, to scan photos."
)
@click.option(
    "--timer",
    "timers",
    type=(click.Choice([*GatewayTimers.model_fields, *DeskTimers.model_fields]), float),
    multiple=True,
    metavar="NAME SECONDS",
    help="Change a time-out, such as: accept_s 10. Repeatable.",
)
@click.option("--spare/--no-spare", default=True, help="Whether north-osaka has a second unit, as it does.")
@click.option(
    "--dispatch/--no-dispatch", default=True, help="Whether the desks have dispatch control, as they do."
)
@database_option
def demo(
    path: Path,
    port: int,
    geodata: Path | None,
    base_map: str,
    scanner: str | None,
    timers: tuple[tuple[str, float], ...],
    spare: bool,
    dispatch: bool,
    database: str | None = None,
) -> None:
    """Run a gateway and two centres, to try a call in a browser."""
    path.mkdir(parents=True, exist_ok=True)
    summary = path / "demo.json"
    with closing(Tenancy.by_file(path / "demo.lock", f"a demo is running in {path} already")):
        summary.unlink(missing_ok=True)
        options = Options(geodata, base_map, scanner, dict(timers), spare, dispatch, database)
        try:
            _perform(stagehand.build(path, port, options), summary)
        finally:
            summary.unlink(missing_ok=True)


def _perform(built: Stage, summary: Path) -> None:
    stop = threading.Event()
    for signum in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(signum, lambda *_: stop.set())
    supervisor = Supervisor(built.path)

    def publish() -> None:
        described = built.describe() | {"processes": supervisor.pids()}
        write_durably(summary, json.dumps(described, ensure_ascii=False, indent=2).encode(), secret=True)

    try:
        mischief = Mischief(built, supervisor) if built.pair else None
        home.start(built, mischief)
        # The desks come last, so that they do not begin with a fault.
        for wave in built.processes():
            supervisor.start(wave, stop)
        _await_pair(built, stop)
        if stop.is_set():
            return
        publish()
        tell(f"\nThe demo is ready: {built.home}\nCtrl-C stops it.")
        while not stop.wait(WATCH_S):
            if supervisor.revive():
                publish()
    finally:
        supervisor.stop()


def _await_pair(built: Stage, stop: threading.Event) -> None:
    deadline = time.monotonic() + READY_S
    for folder in (DeskFolder(built.folder(desk)) for desk in built.pair):
        while not stop.wait(WATCH_S) and not _is_whole(folder):
            if time.monotonic() > deadline:
                raise InputError(f"the pair did not form: see {built.path / 'logs'}")


def _is_whole(folder: DeskFolder) -> bool:
    try:
        return ask_own_desk(folder, "GET", "/standing").is_whole
    except InputError:
        return False  # a certificate of an earlier release cannot answer until it has renewed itself
