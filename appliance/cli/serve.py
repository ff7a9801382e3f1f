"""`hinomi serve`

Each role is imported inside its command: the gateway and the desk must be patched before anything else is
loaded, and the bridge never.
"""

import sys
from pathlib import Path

import click

from appliance.cli.options import desk_option, gateway_option
from appliance.runtime import collector, green, logs
from appliance.runtime.errors import InputError


@click.group()
def serve() -> None:
    """Run one of the three processes in the foreground."""


@serve.command()
@gateway_option
def gateway(path: Path) -> None:
    """The central service."""
    _do_without("requests")
    green.patch()
    logs.to_stderr()
    from appliance.gateway.service import Service
    from appliance.gateway.settings import GatewayFolder

    Service(GatewayFolder(path)).run()


@serve.command()
@desk_option
def desk(path: Path) -> None:
    """A unit's relay, alarms and console."""
    _do_without("psycopg2", "requests")
    green.patch()
    logs.to_stderr()
    from appliance.desk.service import Service
    from appliance.desk.settings import DeskFolder

    Service(DeskFolder(path)).run()


@serve.command()
@desk_option
def bridge(path: Path) -> None:
    """A unit's lamps and buzzer."""
    logs.to_stderr()
    from appliance.runtime import config
    from appliance.runtime.watchdog import Watchdog
    from firmware_bridge import service
    from firmware_bridge.wiring import FILE, Wiring

    if not (path / FILE).is_file():
        raise InputError(f"{path} has no {FILE}: run `hinomi desk enrol`, or name another folder")
    collector.resume()
    service.run(config.load(path / FILE, Wiring), path, Watchdog().feed)


def _do_without(*libraries: str) -> None:
    """eventlet, peewee and Engine.IO load these if they can, at 5 MB each, for features that are not used."""
    sys.modules.update(dict.fromkeys(libraries))  # type: ignore[arg-type]
