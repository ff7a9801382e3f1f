"""`hinomi centre`"""

import difflib
from pathlib import Path

import click
from peewee import Database

from appliance.cli.options import gateway_option
from appliance.cli.output import result, tell
from appliance.gateway.calls import records
from appliance.gateway.fleet import centres, units
from appliance.gateway.register import callers
from appliance.gateway.settings import GatewayFolder
from appliance.geo.errors import GeoError
from appliance.geo.pack import Pack
from appliance.rules import routing
from appliance.rules.routing import Centre
from appliance.runtime.errors import InputError


@click.group()
def centre() -> None:
    """Edit the centre table. A running gateway follows at once."""


@centre.command("set")
@gateway_option
@click.argument("centre_id", metavar="ID")
@click.option("--name", help="As the department table spells it. Needed for a new centre.")
@click.option("--net119/--no-net119", default=None, help="Whether it takes Net119 calls. A new centre does.")
@click.option("--backup", metavar="ID", help="Its backup centre; '' for none.")
def set_centre(path: Path, centre_id: str, name: str | None, net119: bool | None, backup: str | None) -> None:
    """Add a centre, or change the fields given."""
    folder = GatewayFolder(path)
    given = {"name": name and name.strip(), "net119": net119, "backup": backup}

    def save(db: Database) -> Centre:
        before = centres.find(db, centre_id)
        if before is None and name is None:
            raise InputError(f"{centre_id!r} is a new centre, so it needs --name")
        fields = before.model_dump() if before else {"id": centre_id}
        fields |= {field: value for field, value in given.items() if value is not None}
        after = Centre.model_validate(fields | {"backup": fields.get("backup") or None})
        centres.save(db, after)
        return after

    store = folder.store()
    saved = store.write(save)
    result(**saved.model_dump())
    with store.reading() as db:
        if saved.net119 and not units.in_service(db, saved.id):
            tell("Until a unit is enrolled for it, calls from its area go to each caller's home centre.")
        if not routing.standing_in(saved, centres.every(db)).net119 and callers.count_at(db, saved.id):
            tell("Warning: it is a home centre with no backup that takes Net119, so it still gets calls.")
    if name and folder.settings.pack:
        _check_name(saved.name, folder.settings.pack)


@centre.command("list")
@gateway_option
def list_centres(path: Path) -> None:
    """One line for each centre."""
    with GatewayFolder(path).store().reading() as db:
        for each in centres.every(db).values():
            result(
                **each.model_dump(),
                units=units.in_service(db, each.id),
                callers=callers.count_at(db, each.id),
            )


@centre.command()
@gateway_option
@click.argument("centre_id", metavar="ID")
def remove(path: Path, centre_id: str) -> None:
    """Remove a centre that nothing depends on."""

    def drop(db: Database) -> None:
        if (
            callers.count_at(db, centre_id)
            or units.in_service(db, centre_id)
            or records.has_rung(db, centre_id)
        ):
            raise InputError(
                f"{centre_id!r} has callers, units or calls: use `centre set --no-net119` instead"
            )
        centres.remove(db, centre_id)

    GatewayFolder(path).store().write(drop)


def _check_name(name: str, pack: Path) -> None:
    """A slip of one character would silently send the centre's calls elsewhere."""
    try:
        known = Pack(pack).centres()
    except GeoError as error:
        tell(f"Warning: cannot check the name against the department table: {error}")
        return
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        tell(f"Warning: no area in the department table is routed to {name}.{hint}")
