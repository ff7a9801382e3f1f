"""`hinomi desk`"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from appliance.cli.options import (
    F,
    certificate_option,
    desk_option,
    environment_option,
    key_option,
    map_option,
    pack_option,
)
from appliance.cli.output import result, tell
from appliance.desk.enrolment import enrolling
from appliance.desk.pair import kit
from appliance.desk.pair.asking import ask
from appliance.desk.pair.kit import Kit
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts
from appliance.desk.staff.first_run import set_up_code
from appliance.geo.atlas import Atlas
from appliance.runtime import config
from appliance.runtime.credentials import Credentials
from appliance.runtime.enrolment.code import Code
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from appliance.runtime.tls import ServerTls, client_tls
from firmware_bridge.wiring import FILE as WIRING_FILE
from firmware_bridge.wiring import USUAL_INPUTS, USUAL_PINS, Wiring


@dataclass(frozen=True)
class Choices:
    """What `_choices` asks of whoever sets a unit up."""

    gateways: tuple[str, ...]
    listen: str
    certificate: str | None
    key: str | None
    pack: str | None
    base_map: str
    simulated_pins: bool
    status_port: int | None
    environment: str | None = None

    def check(self) -> None:
        if self.pack:
            Atlas(Path(self.pack)).close()
        if self.certificate and self.key:
            ServerTls(Path(self.certificate), Path(self.key))
        Wiring.model_validate(self.wiring())

    def settings(self) -> dict[str, object]:
        console = {"listen": self.listen, "certificate": self.certificate, "key": self.key}
        maps = {"pack": self.pack, "map": self.base_map}
        return {"environment": self.environment, "gateways": self.gateways, **maps, "console": console}

    def wiring(self) -> dict[str, object]:
        return {
            "simulated": self.simulated_pins,
            "status_port": self.status_port,
            "outputs": USUAL_PINS,
            "inputs": USUAL_INPUTS,
        }


class _Partner(config.Settings):
    partner: config.Listen | None


def _choices(command: F) -> F:
    options = (
        click.option(
            "--gateway",
            "gateways",
            multiple=True,
            required=True,
            metavar="URL",
            help="Its unit port. Repeatable.",
        ),
        click.option("--listen", default="127.0.0.1:8080", show_default=True, help="The console's port."),
        certificate_option,
        key_option,
        pack_option,
        map_option,
        environment_option,
        click.option("--simulated-pins", is_flag=True, help="For a trial on a machine with no GPIO."),
        click.option(
            "--status-port", type=int, help="A loopback port on which the bridge reports its outputs."
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.group()
def desk() -> None:
    """Set up a unit's desk and bridge."""


@desk.command()
@desk_option
@click.option("--code", "typed", required=True, metavar="CODE", help="From `hinomi unit invite`.")
@click.option(
    "--partner",
    metavar="ADDRESS:PORT",
    help="To replace a unit of a pair: the other's pair port, from which the old unit's settings are taken.",
)
@_choices
def enrol(path: Path, typed: str, partner: str | None, **chosen: Any) -> None:  # noqa: ANN401
    """Enrol with a one-time code, and set the folder up unless it is. Safe to run again."""
    code, choices, was_set_up = Code.parse(typed), Choices(**chosen), DeskFolder.is_set_up(path)
    choices.check()
    port = _Partner.model_validate({"partner": partner}).partner
    folder = enrolling.enrol(path, code, choices.settings())
    if port and not folder.settings.pair:
        folder = kit.unpack(ask(folder.credentials, port, "GET", "/kit", Kit), folder)
        was_set_up = False
    if not (path / WIRING_FILE).exists():
        config.save(path / WIRING_FILE, choices.wiring(), Wiring)
    identity = folder.credentials.identity()
    result(centre=identity.centre, unit=identity.unit, fingerprint=folder.credentials.fingerprint())
    if was_set_up:
        tell(f"Enrolled unit {identity.unit} of {identity.centre_name}, keeping its store and its settings.")
        tell(f"It dials {', '.join(folder.settings.gateways)}.")
        tell(f"No option changes a setting now: edit {path / 'desk.toml'} or {path / WIRING_FILE}.")
    else:
        _tell_set_up(folder)
    _tell_next(folder)


@desk.command()
@desk_option
@click.option(
    "--credentials",
    "given",
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder from `hinomi unit enrol`.",
)
@_choices
def init(path: Path, given: Path, **chosen: Any) -> None:  # noqa: ANN401
    """Make the settings, the wiring, the store and its key, with credentials that were carried here."""
    if DeskFolder.is_set_up(path):
        raise InputError(f"{path} is set up already: edit its desk.toml instead")
    credentials, choices = Credentials(given), Choices(**chosen)
    credentials.identity()
    client_tls(credentials.certificate, credentials.key, credentials.authority)
    choices.check()

    folder = DeskFolder.set_up(path, choices.settings())
    config.save(path / WIRING_FILE, choices.wiring(), Wiring)
    for source in (credentials.certificate, credentials.key, credentials.authority):
        write_durably(folder.keys / source.name, source.read_bytes(), secret=source == credentials.key)
    _tell_set_up(folder)
    _tell_next(folder)


def _tell_set_up(folder: DeskFolder) -> None:
    identity, wiring = folder.credentials.identity(), folder.path / WIRING_FILE
    tell(f"Set up unit {identity.unit} of {identity.centre_name}. Check the pins in {wiring}.")


def _tell_next(folder: DeskFolder) -> None:
    if folder.settings.pack and not folder.settings.pack.exists():
        tell(f"Warning: the console has no map until a pack is copied to {folder.settings.pack}.")
    if folder.settings.pair:
        tell(
            "Next: start the unit, which copies its partner. `hinomi pair status --wait 3600` shows how far."
        )
        return
    with folder.store().reading() as db:
        if not accounts.has_admin(db):
            tell(f"Next: start the desk, open its console, and enter the set-up code {set_up_code(folder)}.")
