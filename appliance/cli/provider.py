"""`hinomi provider`"""

import json
from contextlib import closing
from pathlib import Path

import click

from appliance.cli.options import INPUT_FILE, gateway_option
from appliance.cli.output import result, tell
from appliance.gateway.fleet import centres, units
from appliance.gateway.providers import directory, trust, wire
from appliance.gateway.providers.settings import ProviderSettings
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import clock
from appliance.runtime.errors import InputError


@click.group()
def provider() -> None:
    """Connect this gateway to other Net119 providers."""


@provider.command()
@gateway_option
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Another folder, for a successor."
)
def certificate(path: Path, out: Path | None) -> None:
    """Make the key and the certificate that [providers] names. Give the certificate to the others."""
    settings = _settings(GatewayFolder(path))
    public, key = (out / each.name if out else each for each in (settings.certificate, settings.key))
    if key.exists():
        raise InputError(f"{key} exists, and replacing it would cut this provider off")
    trust.make_certificate(settings.own, public, key)
    result(certificate=str(public))


@provider.command()
@gateway_option
@click.argument("file", required=False, type=INPUT_FILE)
def check(path: Path, file: Path | None) -> None:
    """Read the directory, or a FILE that is to replace it. One line for each centre; exits 1 on a problem."""
    folder, now = GatewayFolder(path), clock.now()
    settings = _settings(folder)
    found, is_sound = directory.read(file or settings.directory, settings.own), True
    with closing(folder.store()) as store, store.reading() as db:
        known = centres.every(db)
        equipped = {centre for centre in known if units.in_service(db, centre)}
    ids = {centre.name: centre.id for centre in known.values()}
    for centre, name in found.names.items():
        serving, problems = found.provider_of(centre, now), []
        if centre in known and known[centre].name != name:
            problems.append(f"the centre table names it {known[centre].name}")
        if ids.get(name, centre) != centre:
            problems.append(f"the centre table has its name under the id {ids[name]}")
        if serving == settings.own and centre not in equipped:
            problems.append("it is ours, and has no unit")
        to_come = {
            each.since.isoformat(): each.provider
            for each in found.services
            if each.id == centre and each.since > now
        }
        result(centre=centre, name=name, provider=serving, to_come=to_come, problems=problems)
        is_sound = is_sound and not problems
    for centre in sorted(equipped - found.names.keys()):
        tell(f"Warning: our centre {centre} is not listed, so no other provider can send it a call.")
    if not is_sound:
        raise SystemExit(1)


@provider.command()
def schema() -> None:
    """The JSON Schema of the wire format."""
    click.echo(json.dumps(wire.schema(), ensure_ascii=False))


def _settings(folder: GatewayFolder) -> ProviderSettings:
    if folder.settings.providers is None:
        raise InputError(f"{folder.path / 'gateway.toml'} has no [providers]: see docs/providers.md")
    return folder.settings.providers
