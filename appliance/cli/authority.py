"""`hinomi authority`"""

from pathlib import Path

import click

from appliance.cli.options import gateway_option
from appliance.cli.output import tell
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.settings import GatewayFolder

hosts_option = click.option(
    "--host", "hosts", multiple=True, required=True, help="A name or IP address that units dial. Repeatable."
)


@click.group()
def authority() -> None:
    """The certificate authority by which units and the gateway know each other."""


@authority.command()
@gateway_option
@hosts_option
def create(path: Path, hosts: tuple[str, ...]) -> None:
    """Create it, with a certificate for the unit port."""
    created = Authority(GatewayFolder(path).keys)
    created.create(hosts)
    tell(f"Wrote {created.certificate}.")


@authority.command()
@gateway_option
@hosts_option
def renew(path: Path, hosts: tuple[str, ...]) -> None:
    """Issue the unit port's certificate again, for these names."""
    Authority(GatewayFolder(path).keys).certify_gateway(hosts)
    tell("A running gateway uses the new certificate from its next connection.")
