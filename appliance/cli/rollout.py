"""`hinomi rollout`"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
from peewee import Database

from appliance.cli.options import gateway_option
from appliance.cli.output import result
from appliance.gateway.monitoring import operators
from appliance.gateway.settings import GatewayFolder
from appliance.gateway.updates import records
from appliance.gateway.updates.shelf import Shelf
from appliance.rules.rollouts import USUAL_PERCENT, Plan, Rollout
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import InputError


@click.group()
def rollout() -> None:
    """Update the fleet in stages. The running gateway does the work."""


@rollout.command()
@gateway_option
@click.argument("version")
@click.option("--pilot", "pilots", metavar="CENTRE", multiple=True, help="A centre of the first stage.")
@click.option(
    "--percent",
    "percents",
    type=click.IntRange(1, 100),
    multiple=True,
    default=[USUAL_PERCENT],
    show_default=True,
    help="A stage that ends when this share of the centres is updated. The rest always follow.",
)
def start(path: Path, version: str, pilots: tuple[str, ...], percents: tuple[int, ...]) -> None:
    """Begin the first stage. Each later one waits for `resume`."""
    plan, folder = Plan(version=version, pilots=pilots, percents=percents), GatewayFolder(path)
    store = folder.store()
    Shelf(store, folder.settings.rollouts.shelf).require(plan.version)
    _show(store.write(lambda db: records.start(db, operators.actor(), plan)))


@rollout.command()
@gateway_option
def status(path: Path) -> None:
    """A line for the latest roll-out, and then one for each unit."""
    with GatewayFolder(path).store().reading() as db:
        latest = records.latest(db)
        if latest is None:
            raise InputError("there has been no roll-out: see `hinomi rollout start --help`")
        courses = records.courses(db, latest)
    _show(latest)
    for (centre, unit), course in sorted(courses.items()):
        told = {name: value for name, value in course._asdict().items() if name != "offer"}
        result(centre=centre, unit=unit, **told)


@rollout.command()
@gateway_option
def pause(path: Path) -> None:
    """Stop the downloads. A unit that has its bundle already carries on."""
    _change(path, records.pause)


@rollout.command()
@gateway_option
def resume(path: Path) -> None:
    """Carry on after a pause, begin the next stage, or try the units that failed again."""
    _change(path, records.resume)


@rollout.command()
@gateway_option
@click.argument("centre")
def skip(path: Path, centre: str) -> None:
    """Leave a centre out, so that its stage can end without it."""
    _change(path, partial(records.skip, centre=centre))


@rollout.command()
@gateway_option
def cancel(path: Path) -> None:
    """End it here. Units that are updated stay so."""
    _change(path, records.cancel)


def _change(path: Path, change: Callable[[Database, Actor], Rollout]) -> None:
    _show(GatewayFolder(path).store().write(lambda db: change(db, operators.actor())))


def _show(shown: Rollout) -> None:
    result(**shown.model_dump(mode="json") | {"stage": shown.stage + 1})
