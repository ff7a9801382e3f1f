"""`hinomi release`"""

from pathlib import Path

import click

from appliance.cli.options import INPUT_FILE, gateway_option
from appliance.cli.output import result, tell
from appliance.gateway.monitoring import operators
from appliance.gateway.settings import GatewayFolder
from appliance.gateway.updates.manifests import IMAGE_KEYRING
from appliance.gateway.updates.shelf import Shelf


@click.group()
def release() -> None:
    """The gateway's shelf of update bundles."""


@release.command()
@gateway_option
@click.argument("bundle", type=INPUT_FILE)
@click.option(
    "--keyring", type=INPUT_FILE, help=f"Whose signature it must bear. By default {IMAGE_KEYRING}, if any."
)
def add(path: Path, bundle: Path, keyring: Path | None) -> None:
    """Copy a bundle onto the shelf. A release has one for each kind of box."""
    keyring = keyring or (IMAGE_KEYRING if IMAGE_KEYRING.is_file() else None)
    added = _shelf(path).add(operators.actor(), bundle, keyring)
    if not added.verified:
        tell("There is no keyring here, so its signature was not checked. Each unit will check it.")
    result(**added.model_dump(mode="json"))


@release.command("list")
@gateway_option
def list_bundles(path: Path) -> None:
    """One line for each bundle, the newest first."""
    shelf = _shelf(path)
    for bundle in shelf.bundles():
        result(**bundle.model_dump(mode="json"), missing=not shelf.holds(bundle))


@release.command()
@gateway_option
@click.argument("version")
def remove(path: Path, version: str) -> None:
    """Take a release's bundles off the shelf. No unit is changed."""
    for bundle in _shelf(path).remove(operators.actor(), version):
        result(**bundle.model_dump(mode="json"))


def _shelf(path: Path) -> Shelf:
    folder = GatewayFolder(path)
    return Shelf(folder.store(), folder.settings.rollouts.shelf)
