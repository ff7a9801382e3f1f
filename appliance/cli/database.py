"""`hinomi database`"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click
from peewee import Database

from appliance.cli.options import gateway_option
from appliance.cli.output import result, tell
from appliance.gateway.cluster import moving
from appliance.gateway.cluster.database import DatabaseWatch
from appliance.gateway.settings import GatewayFolder
from appliance.gateway.upkeep import calls
from appliance.runtime.audit import log as audit
from appliance.runtime.errors import InputError
from appliance.runtime.keys import read_key
from appliance.runtime.postgres.engine import Postgres
from appliance.runtime.store import Store
from appliance.runtime.tenancy import Tenancy

_SOURCE = click.argument("source", type=click.Path(exists=True, file_okay=False, path_type=Path))


@click.group()
def database() -> None:
    """A gateway's PostgreSQL database."""


@database.command()
@gateway_option
def status(path: Path) -> None:
    """One line for each server. Exits 1 unless all answer and one leads."""
    with closing(_engine(GatewayFolder(path))) as engine:
        watch = DatabaseWatch(engine)
        for server in watch.servers():
            result(**server._asdict())
        if watch.troubles():
            raise SystemExit(1)


@database.command()
@gateway_option
@_SOURCE
def move(path: Path, source: Path) -> None:
    """Copy the SQLite gateway in the folder SOURCE into this one's empty database, and verify the copy.

    Both must be stopped. SOURCE is left as it was.
    """
    folder = GatewayFolder(path)
    with _both(source, folder) as (old, new):
        _print(moving.move(old, new))
        folder.claim(new)
    tell("Moved, and every row is the same. Do not start the old gateway again.")


@database.command()
@gateway_option
@_SOURCE
def verify(path: Path, source: Path) -> None:
    """Compare this gateway's database with the SQLite gateway in SOURCE, before either has run again."""
    with _both(source, GatewayFolder(path)) as (old, new):
        _print(moving.verify(old, new))


@database.command()
@gateway_option
@click.option("--drop-open-calls", is_flag=True, help="Leave out the calls that were open at that moment.")
def restored(path: Path, drop_open_calls: bool) -> None:
    """Record that the database was put back to an earlier moment. Run it before the nodes start."""

    def settle(db: Database) -> list[str]:
        audit.note_restore(db)
        return calls.settle_restore(db, drop=drop_open_calls)

    with closing(Store(_engine(GatewayFolder(path)))) as store:
        result(open_calls=store.write(settle))


@contextmanager
def _both(source: Path, folder: GatewayFolder) -> Iterator[tuple[Store, Store]]:
    earlier = GatewayFolder(source)
    if earlier.settings.environment != folder.settings.environment:
        raise InputError(f"{source} is a {earlier.settings.environment} gateway, and this one is not")
    key = read_key(earlier.settings.store_key)
    if key != read_key(folder.settings.store_key):
        raise InputError(f"the store keys differ: this gateway needs the keys of {source}")
    Tenancy.sole(source).close()
    with (
        closing(Store(GatewayFolder.store_in(source), key, earlier.all_migrations())) as old,
        closing(Store(_engine(folder))) as new,
    ):
        yield old, new


def _engine(folder: GatewayFolder) -> Postgres:
    if folder.settings.database is None:
        raise InputError(f"{folder.path / 'gateway.toml'} names no database, so this gateway is on SQLite")
    return Postgres(folder.settings.database, folder.all_migrations())


def _print(counts: dict[str, int]) -> None:
    for table, rows in sorted(counts.items()):
        result(table=table, rows=rows)
