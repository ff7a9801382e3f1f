"""`hinomi unit`"""

from datetime import timedelta
from pathlib import Path

import click
from peewee import Database

from appliance.cli.options import gateway_option
from appliance.cli.output import result, tell
from appliance.gateway.fleet import invitations, units
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.settings import GatewayFolder
from appliance.rules.call_events import Desk
from appliance.runtime import clock
from appliance.runtime.credentials import Credentials
from appliance.runtime.errors import InputError


@click.group()
def unit() -> None:
    """Enrol and revoke the centres' units."""


@unit.command()
@gateway_option
@click.argument("centre")
@click.argument("name", metavar="UNIT")
@click.option("--replace", is_flag=True, help="Revoke the unit of that name at the moment the code is used.")
@click.option(
    "--hours", type=click.IntRange(1, 30 * 24), default=72, show_default=True, help="How long the code lasts."
)
def invite(path: Path, centre: str, name: str, replace: bool, hours: int) -> None:
    """Make a one-time code with which a unit enrols itself."""
    folder, desk, life = GatewayFolder(path), Desk(centre=centre, unit=name), timedelta(hours=hours)
    made = folder.store().write(
        lambda db: invitations.invite(db, Authority(folder.keys), desk, life, replace=replace)
    )
    result(centre=centre, unit=name, code=made.code.written(), expires_at=clock.sortable(made.expires_at))
    until = made.expires_at.astimezone(clock.JST)
    tell(
        f"Give the code to `hinomi desk enrol` on the unit. It works once, until {until:%Y-%m-%d %H:%M} JST."
    )


@unit.command()
@gateway_option
@click.argument("centre")
@click.argument("name", metavar="UNIT")
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="A new folder.")
def enrol(path: Path, centre: str, name: str, out: Path) -> None:
    """Write the credentials with which a unit receives CENTRE's calls."""
    folder = GatewayFolder(path)
    desk, credentials = Desk(centre=centre, unit=name), Credentials(out)
    if credentials.key.exists():
        raise InputError(f"{out} holds a unit's key already: name another folder")
    result(
        **vars(folder.store().write(lambda db: units.enrol(db, Authority(folder.keys), desk, credentials)))
    )
    tell(f"Carry {out} to the unit, for `hinomi desk init --credentials`. It holds a private key.")


@unit.command()
@gateway_option
@click.argument("centre")
@click.argument("name", metavar="UNIT")
def revoke(path: Path, centre: str, name: str) -> None:
    """Shut a unit out, and withdraw its code. A running gateway cuts its link within a second."""
    desk = Desk(centre=centre, unit=name)
    store = GatewayFolder(path).store()

    def shut_out(db: Database) -> None:
        was_invited = invitations.withdraw(db, desk)
        if name in units.in_service(db, centre) or not was_invited:
            units.revoke(db, desk)

    store.write(shut_out)
    with store.reading() as db:
        if not units.in_service(db, centre):
            tell(
                f"Warning: {centre} has no unit left. Until one is enrolled, its calls ring only at its "
                "backup or at the caller's home centre, and with neither they wait unanswered."
            )


@unit.command("list")
@gateway_option
def list_units(path: Path) -> None:
    """One line for each certificate, retired and revoked ones too."""
    with GatewayFolder(path).store().reading() as db:
        for each in units.every(db):
            result(**vars(each))
