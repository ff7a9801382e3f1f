"""`hinomi pair`"""

import sys
import time
from pathlib import Path

import click

from appliance.cli.options import desk_option
from appliance.cli.output import result, tell
from appliance.desk.pair import keepalived as vrrp
from appliance.desk.pair.asking import ask_own_desk
from appliance.desk.pair.standing import Standing
from appliance.desk.settings import DeskFolder
from appliance.runtime.errors import InputError

WATCH_S = 0.5


@click.group()
def pair() -> None:
    """A centre's two units. Run these on either."""


@pair.command()
@desk_option
@click.option(
    "--wait", type=click.IntRange(0, 86400), default=0, metavar="SECONDS", help="For a copy to end."
)
def status(path: Path, wait: int) -> None:
    """One line for each unit. Exits 1 if there is no spare."""
    folder, deadline, told = DeskFolder(path), time.monotonic() + wait, ""
    while time.monotonic() < deadline and (lack := _lack_or_silence(folder)):
        if told != (told := lack):
            tell(lack)
        time.sleep(WATCH_S)
    standing = ask_own_desk(folder, "GET", "/standing")
    if not standing.is_whole and _lack(standing) != told:
        tell(_lack(standing))
    _report(standing)
    if standing.conflicts:
        tell(f"Conflicts to settle, on the console's page for the pair: {standing.conflicts}")
    sys.exit(0 if standing.is_whole else 1)


@pair.command()
@desk_option
@click.option("--to", "wanted", metavar="UNIT", help="Do nothing if this unit is active already.")
def switch(path: Path, wanted: str | None) -> None:
    """Make the spare active, so that the other unit can be worked on. Consoles carry on."""
    folder = DeskFolder(path)
    standing = ask_own_desk(folder, "GET", "/standing")
    roles = {each.unit: each.role for each in standing.units}
    if wanted and wanted not in roles:
        raise InputError(f"this pair has no unit {wanted!r}, only {' and '.join(roles)}")
    is_done = wanted and roles[wanted] == "active"
    _report(standing if is_done else ask_own_desk(folder, "POST", "/switch"))


@pair.command()
@desk_option
def keepalived(path: Path) -> None:
    """Print this unit's keepalived.conf."""
    settings = DeskFolder(path).settings.pair
    if settings is None:
        raise InputError(f"{path / 'desk.toml'} has no [pair]: see docs/pair.md")
    click.echo(vrrp.configuration(settings, DeskFolder.store_in(path).owner()), nl=False)


def await_partner(folder: DeskFolder) -> None:
    """After a command has changed the store: wait for the second copy, or say that there is none."""
    if folder.settings.pair:
        try:
            is_copied = ask_own_desk(folder, "POST", "/copy").in_step
        except InputError:
            is_copied = False
        if not is_copied:
            tell("Warning: only this unit has the change so far. The other gets it when they next meet.")


def _lack_or_silence(folder: DeskFolder) -> str | None:
    try:
        standing = ask_own_desk(folder, "GET", "/standing")
    except InputError as error:
        return str(error) if folder.settings.pair else None
    return None if standing.is_whole else _lack(standing)


def _lack(standing: Standing) -> str:
    if copying := standing.copying:
        return f"Unit {copying.unit} is copying: {copying.copied_percent} %"
    if failing := [each.unit for each in standing.units if each.role and not each.fitness.disk]:
        return f"Unit {failing[0]} cannot write to its disk"
    if standing.in_step:
        return "The console's address is not with exactly one unit. Is keepalived running on both?"
    return f"There is no spare: {standing.trouble or 'the other unit is not keeping up'}"


def _report(standing: Standing) -> None:
    for each in standing.units:
        result(**each.model_dump(mode="json"), here=each == standing.own)
