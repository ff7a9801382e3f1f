"""`hinomi maintenance`"""

from pathlib import Path

import click

from appliance.cli.options import gateway_option
from appliance.cli.output import result
from appliance.gateway.monitoring import maintenance as windows
from appliance.gateway.monitoring import operators
from appliance.gateway.settings import GatewayFolder
from appliance.rules.alerting import Window
from appliance.runtime import clock


@click.group()
def maintenance() -> None:
    """Windows in which no alert is sent. Alarms still show, and calls still go to the backup."""


@maintenance.command()
@gateway_option
@click.argument("centre", required=False)
@click.argument("unit", required=False)
@click.option("--all", "whole_fleet", is_flag=True, help="The whole fleet, in place of a centre.")
@click.option(
    "--from", "starts_at", metavar="TIME", help="Such as 2027-04-01T02:00, in JST. By default, now."
)
@click.option("--hours", type=float, required=True)
@click.option("--reason", required=True)
def add(
    path: Path,
    centre: str | None,
    unit: str | None,
    whole_fleet: bool,
    starts_at: str | None,
    hours: float,
    reason: str,
) -> None:
    """Plan a window for a centre, or for one of its units."""
    if whole_fleet == (centre is not None):
        raise click.UsageError("give either a centre or --all")
    asked = {"centre": centre, "unit": unit, "starts_at": starts_at, "hours": hours, "reason": reason}
    plan = windows.Plan.model_validate(asked)
    window = GatewayFolder(path).store().write(lambda db: windows.add(db, operators.actor(), plan))
    _print(window)


@maintenance.command()
@gateway_option
@click.argument("window_id", metavar="ID")
def end(path: Path, window_id: str) -> None:
    """End a window now, or call it off. Whatever is still wrong is then alerted."""
    GatewayFolder(path).store().write(lambda db: windows.end(db, operators.actor(), window_id))


@maintenance.command("list")
@gateway_option
def list_windows(path: Path) -> None:
    """One line for each window that is open or planned."""
    with GatewayFolder(path).store().reading() as db:
        for window in windows.planned(db, clock.now()):
            _print(window)


def _print(window: Window) -> None:
    in_japan = {name: getattr(window, name).astimezone(clock.JST) for name in ("starts_at", "ends_at")}
    result(**window.model_copy(update=in_japan).model_dump(mode="json"))
