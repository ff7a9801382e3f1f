"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])
FILE = click.Path(exists=True, dir_okay=False, resolve_path=True)  # whose path goes into the settings
INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def folder_option(role: str) -> Callable[[F], F]:
    return click.option(
        "--dir",
        "path",
        type=click.Path(file_okay=False, path_type=Path),
        default=".",
        envvar="HINOMI_DIR",
        show_envvar=True,
        help=f"The {role}'s folder, if not the current one.",
    )


gateway_option = folder_option("gateway")
desk_option = folder_option("desk")
either_option = folder_option("gateway or desk")
certificate_option = click.option("--certificate", type=FILE, help="Your TLS certificate chain (PEM).")
key_option = click.option("--key", type=FILE, help="Its private key (PEM).")
pack_option = click.option(
    "--pack", type=click.Path(exists=True, resolve_path=True), help="A pack from `hinomi geo import`."
)
environment_option = click.option(
    "--environment",
    type=click.Choice(["live", "test"]),
    help="A test one is marked on every screen, and links to nothing live.",
)
database_option = click.option("--database", metavar="URL", help="A PostgreSQL database, in place of SQLite.")
map_option = click.option(
    "--map",
    "base_map",
    type=click.Choice(["pack", "online"]),
    default="pack",
    show_default=True,
    help="Draw the pack's own map, or have browsers fetch GSI's tiles.",
)


def name_of(file: IO[bytes]) -> str:
    """For a message about a `click.File`, which may be standard input."""
    return str(getattr(file, "name", "<stdin>"))
