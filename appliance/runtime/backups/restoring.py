"""Putting a backup back. All of it is checked, unpacked and opened aside before anything is replaced."""

import shutil
import tempfile
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from peewee import Database

from appliance.runtime import clock, journal
from appliance.runtime.audit import log as audit
from appliance.runtime.audit import seals
from appliance.runtime.backups import archive
from appliance.runtime.backups.archive import Manifest
from appliance.runtime.backups.making import sync
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from appliance.runtime.folder import Folder
from appliance.runtime.store import Store
from appliance.runtime.tenancy import Tenancy

T = TypeVar("T")
_STAGE = ".restoring"


class Restored(NamedTuple, Generic[T]):
    replaced: Path | None  # where what was there before has gone
    settled: T


def require_empty(folder: Path, but: Collection[Path]) -> None:
    harmless = {
        *(path.resolve() for path in but),
        *(folder.resolve() / name for name in ("lost+found", _STAGE)),
    }
    if folder.exists() and set(folder.resolve().iterdir()) - harmless:
        raise InputError(f"{folder} is not empty: name a new folder, or give --replace")


def restore(
    file: Path,
    key: bytes,
    manifest: Manifest,
    kind: type[Folder[Any]],
    folder: Path,
    settle: Callable[[Database], T],
) -> Restored[T]:
    """`manifest` comes of verifying the file. `settle` works on the restored store before it is in place."""
    is_new, stage = not folder.exists(), folder / _STAGE
    folder.mkdir(parents=True, exist_ok=True)
    with closing(Tenancy.sole(folder)):
        try:
            shutil.rmtree(stage, ignore_errors=True)  # of a restore that was killed
            stage.mkdir(mode=0o700)
            archive.unpack(file, key, stage)
            if manifest.key_file:
                write_durably(stage / manifest.key_file, f"{key.hex()}\n".encode(), secret=True)
            migrations = journal.MIGRATIONS | {kind.role: kind.migrations}
            with closing(Store(kind.store_in(stage), key, migrations)) as store:
                store.write(audit.note_restore)
                settled = store.write(settle)
            return Restored(_move_in(stage, folder, kind.role), settled)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
            if is_new and not any(folder.iterdir()):
                folder.rmdir()


def _move_in(stage: Path, folder: Path, role: str) -> Path | None:
    """The settings leave first and arrive last, so that a folder left half done cannot be started."""
    for path in stage.rglob("*"):
        sync(path)
    settings = f"{role}.toml"
    arriving = sorted((path.name for path in stage.iterdir()), key=lambda name: name == settings)
    # An old write-ahead log would be played into the restored store.
    leaving = dict.fromkeys([settings, *arriving, f"{role}.db-wal", f"{role}.db-shm", seals.FILE])
    replaced = None
    if present := [name for name in leaving if (folder / name).exists()]:
        replaced = Path(tempfile.mkdtemp(dir=folder, prefix=f"replaced-{clock.today()}-"))
        for name in present:
            (folder / name).rename(replaced / name)
        sync(replaced)
    for name in arriving:
        sync(folder)
        (stage / name).rename(folder / name)
    sync(folder)
    return replaced
