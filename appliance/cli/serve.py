"""`hinomi serve`

Each role is imported inside its command: the gateway and the desk must be patched before anything else is
loaded, and the bridge never.
"""

import logging
from pathlib import Path

import click

from appliance.cli.options import desk_option, gateway_option
from appliance.runtime import collector, green
from appliance.runtime.errors import InputError


@click.group()
def serve() -> None:
    """Run one of the three processes in the foreground."""


@serve.command()
@gateway_option
def gateway(path: Path) -> None:
    """The central service."""
    green.patch()
    _log_to_stderr()
    from appliance.gateway.service import Service
    from appliance.gateway.settings import GatewayFolder

    Service(GatewayFolder(path)).run()


@serve.command()
@desk_option
def desk(path: Path) -> None:
    """A unit's relay, alarms and console."""
    green.patch()
    _log_to_stderr()
    from appliance.desk.service import Service
    from appliance.desk.settings import DeskFolder

    Service(DeskFolder(path)).run()


@serve.command()
@desk_option
def bridge(path: Path) -> None:
    """A unit's lamps and buzzer."""
    _log_to_stderr()
    from appliance.runtime import config
    from firmware_bridge import service
    from firmware_bridge.wiring import FILE, Wiring

    if not (path / FILE).is_file():
        raise InputError(f"{path} has no {FILE}: run `hinomi desk init`, or name another folder")
    collector.resume()
    service.run(config.load(path / FILE, Wiring), path)


def _log_to_stderr() -> None:
    logging.basicConfig(
        level=logging.INFO,
        format="%(asctime)s %(levelname)s %(name)s: %(message)s",
        datefmt="%Y-%m-%dT%H:%M:%S%z",
    )
    # These would repeat at every redial what the link reports once.
    logging.getLogger("websocket").setLevel(logging.CRITICAL)
