"""`hinomi gateway`"""

from pathlib import Path

import click

from appliance.cli.options import (
    certificate_option,
    database_option,
    environment_option,
    gateway_option,
    key_option,
    map_option,
    pack_option,
)
from appliance.cli.output import tell
from appliance.gateway.settings import GatewayFolder
from appliance.geo.pack import Pack
from appliance.runtime.errors import InputError
from appliance.runtime.tls import ServerTls


@click.group()
def gateway() -> None:
    """Set up a gateway."""


@gateway.command()
@gateway_option
@click.option("--url", required=True, help="Where callers reach it, such as https://net119.example.jp.")
@click.option("--listen", default="0.0.0.0:443", show_default=True, help="The caller port.")
@click.option("--units-listen", default="0.0.0.0:8443", show_default=True, help="The port that units dial.")
@click.option("--fleet-listen", help="A private address for the fleet page, such as 127.0.0.1:8444.")
@certificate_option
@key_option
@pack_option
@map_option
@database_option
@environment_option
def init(
    path: Path,
    url: str,
    listen: str,
    units_listen: str,
    fleet_listen: str | None,
    certificate: str | None,
    key: str | None,
    pack: str | None,
    base_map: str,
    database: str | None = None,
    environment: str | None = None,
) -> None:
    """Make the settings, the store and its key."""
    if GatewayFolder.is_set_up(path):
        raise InputError(f"{path} is set up already: edit its gateway.toml instead")
    if pack:
        Pack(Path(pack)).close()
    if certificate and key:
        ServerTls(Path(certificate), Path(key))
    GatewayFolder.set_up(
        path,
        {
            "environment": environment,
            "database": database,
            "pack": pack,
            "map": base_map,
            "callers": {"url": url, "listen": listen, "certificate": certificate, "key": key},
            "units": {"listen": units_listen},
            "fleet": fleet_listen and {"listen": fleet_listen, "certificate": certificate, "key": key},
        },
    )
    tell(f"Wrote {path / 'gateway.toml'}. Keep a copy of keys/store.key apart from the store.")
    tell("Next: hinomi authority create")
