"""`hinomi cluster`"""

from pathlib import Path

import click

from appliance.cli.options import INPUT_FILE
from appliance.cli.output import result, tell
from appliance.gateway.deployment import rendering
from appliance.gateway.deployment.inventory import Inventory
from appliance.runtime import config


@click.group()
def cluster() -> None:
    """Deploy a gateway on several machines."""


@cluster.command()
@click.argument("inventory_file", metavar="INVENTORY", type=INPUT_FILE)
@click.argument("out", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--keys",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The keys/ of a gateway that this replaces, so that its units go on working.",
)
def render(inventory_file: Path, out: Path, keys: Path | None) -> None:
    """Write each machine's files under OUT/machines. Run it again after any change: OUT/secrets is kept."""
    inventory = config.load(inventory_file, Inventory)
    for machine, folder in rendering.render(inventory, out, keys):
        result(machine=machine.name, role=machine.role, site=machine.site.name, folder=str(folder))
    for site in inventory.sites:
        if inventory.environment == "live" and not site.is_redundant:
            tell(f"Warning: the loss of one machine can stop the site {site.name}.")
    tell(f"Copy each folder to its machine, and run its install. Keep {out / 'secrets'} safe and offline.")
