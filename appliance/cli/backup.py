"""`hinomi backup`"""

from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import click
from peewee import Database
from pydantic import BaseModel

from appliance.cli.folders import either_folder
from appliance.cli.options import INPUT_FILE, either_option
from appliance.cli.output import result, tell
from appliance.desk.settings import DeskFolder
from appliance.desk.upkeep import calls as desk_calls
from appliance.desk.upkeep.sweeping import Sweeper as DeskSweeper
from appliance.gateway.settings import GatewayFolder
from appliance.gateway.upkeep import calls as gateway_calls
from appliance.gateway.upkeep.sweeping import Sweeper as GatewaySweeper
from appliance.runtime import clock, expiry
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.backups import archive, making, restoring
from appliance.runtime.backups.making import Source
from appliance.runtime.backups.shelf import Backup
from appliance.runtime.errors import InputError
from appliance.runtime.keys import read_key, read_key_file

_KINDS: dict[str, type[GatewayFolder | DeskFolder]] = {"gateway": GatewayFolder, "desk": DeskFolder}
_OPERATOR = Actor(audit.OPERATOR)
_UNDONE = {
    "gateway": "URLs and units that were revoked since then work again, and deleted callers are back",
    "desk": "accounts and passwords are as they were then",
}
# The settings that name a file that no backup holds, unless it is under keys/.
_KEPT_APART = ("certificate", "key", "password_file", "authority")


@click.group()
def backup() -> None:
    """Back up or restore a gateway or a desk, and erase what has expired."""


@backup.command()
@either_option
def create(path: Path) -> None:
    """Make a backup now, and read it back. The process may be running."""
    folder = either_folder(path)
    if isinstance(folder, GatewayFolder) and folder.settings.database:
        raise InputError("a PostgreSQL database is backed up on its own machines: see docs/gateway.md")
    with closing(folder.store()) as store:
        made = making.make(Source.of(folder))
        _print(made)
        store.write(lambda db: audit.security(db, _OPERATOR, making.CREATED, made.path.name))


@backup.command("list")
@either_option
def every(path: Path) -> None:
    """One line for each backup, oldest first."""
    for each in reversed(Source.of(either_folder(path)).shelf().every()):
        _print(each)


@backup.command()
@either_option
@click.argument("file", type=INPUT_FILE)
@click.option("--key", "key_file", type=INPUT_FILE, help="The store key, if not the folder's own.")
def verify(path: Path, file: Path, key_file: Path | None) -> None:
    """Read all of a backup. Exits 1 if it is damaged, or the key is wrong."""
    if key_file is None and not any(kind.is_set_up(path) for kind in _KINDS.values()):
        raise InputError("give the store key with --key, or its gateway's or desk's folder with --dir")
    key = read_key_file(key_file) if key_file else read_key(either_folder(path).settings.store_key)
    result(ok=True, file=str(file), **archive.verify(file, key).model_dump(mode="json", exclude={"key_file"}))


@backup.command()
@either_option
@click.argument("file", type=INPUT_FILE)
@click.option(
    "--key", "key_file", type=INPUT_FILE, required=True, help="The store key that it was made with."
)
@click.option("--replace", is_flag=True, help="Into a folder that is not empty. What is replaced is kept.")
@click.option(
    "--drop-open-calls", is_flag=True, help="Of a gateway: leave out the calls that were open at the time."
)
def restore(path: Path, file: Path, key_file: Path, replace: bool, drop_open_calls: bool) -> None:
    """Make a gateway's or a desk's folder from a backup."""
    key = read_key_file(key_file)
    manifest = archive.verify(file, key)
    kind = _KINDS[manifest.role]
    if others := [role for role, each in _KINDS.items() if each is not kind and each.is_set_up(path)]:
        raise InputError(f"{file} is a {kind.role}'s backup, and {path} is a {others[0]}'s folder")
    if drop_open_calls and kind is DeskFolder:
        raise InputError("--drop-open-calls is for a gateway: a desk learns from it how its calls ended")
    if not replace:
        restoring.require_empty(path, but=[file, key_file])

    def settle(db: Database) -> list[str]:
        if kind is GatewayFolder:
            return gateway_calls.settle_restore(db, drop=drop_open_calls)
        return desk_calls.open_ids(db)

    replaced, open_ids = restoring.restore(file, key, manifest, kind, path, settle)
    made_at = manifest.made_at.astimezone(clock.JST)
    result(
        role=kind.role, made_at=made_at.isoformat(), open_calls=open_ids, replaced=replaced and str(replaced)
    )
    tell(f"Restored the {kind.role} as it was at {made_at:%Y-%m-%d %H:%M} JST: {_UNDONE[kind.role]}.")
    if replaced:
        tell(f"What was there is in {replaced}. Nothing in it expires: delete it once all is well.")
    if open_ids:
        tell(f"Calls that were open then, and are open again: {len(open_ids)}. See docs/backups.md.")
    for need in _needs(kind, path, key):
        tell(f"Before starting: {need}")


@backup.command()
@either_option
def expire(path: Path) -> None:
    """Erase now what has outlived its retention period, as the process does every hour."""
    folder = either_folder(path)
    shelf = Source.of(folder).shelf()
    with closing(folder.store()) as store:
        sweeper = (
            GatewaySweeper(store, shelf, folder.settings.retention)
            if isinstance(folder, GatewayFolder)
            else DeskSweeper(store, shelf)
        )
        tally = sweeper.expire(clock.now())
        store.write(expiry.ask_for_round)  # only the server knows what its other features keep
        rebuilt = store.rebuild()
        result(**tally.model_dump(), rebuilt=rebuilt, scrubbed=any(store.scrub() for _ in range(20)))


def _print(made: Backup) -> None:
    result(file=str(made.path), made_at=made.made_at.astimezone(clock.JST).isoformat(), bytes=made.size)


def _needs(kind: type[GatewayFolder | DeskFolder], path: Path, key: bytes) -> Iterator[str]:
    """What the restored settings name, and this machine lacks."""
    try:
        settings = kind(path).settings
    except InputError as error:
        yield f"mend the settings. {error}"
        return
    has_key = False
    with suppress(InputError, OSError):
        has_key = read_key(settings.store_key) == key
    if not has_key:
        yield f"put the store key at {settings.store_key}, or give it as the systemd credential store.key."
    if settings.pack and not settings.pack.exists():
        yield f"copy the pack to {settings.pack}, or make it there again with `hinomi geo import`."
    for section, values in settings:
        for name, value in values if isinstance(values, BaseModel) else ():
            if name in _KEPT_APART and value and not value.exists():
                yield f"bring back {value}, which {section}.{name} names."
