"""The next edition of a pack, which nobody sees until it is whole and on disk."""

import fcntl
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from appliance.geo.errors import GeoError
from appliance.geo.manifest import FORMAT, MANIFEST, Manifest, Part

_OURS = re.compile(r"(boundaries|towns|departments|map|manifest)-[0-9a-f]{16}\.(sqlite|pmtiles|json)")


class Edition:
    def __init__(self, pack: Path) -> None:
        self._pack = pack
        self._manifest = _current(pack)
        self._parts = dict(self._manifest.parts)

    def new_file(self, kind: str, suffix: str) -> Path:
        return self._pack / f"{kind}-{secrets.token_hex(8)}.{suffix}"

    def file(self, kind: str) -> Path | None:
        return self._pack / self._parts[kind].file if kind in self._parts else None

    def put(self, kind: str, file: Path, part_credits: tuple[str, ...] = ()) -> None:
        _sync(file)
        self._parts[kind] = Part(file=file.name, size=file.stat().st_size, credits=part_credits)

    def publish(self, credit: str | None) -> Manifest:
        stated = self._manifest.stated_credit if credit is None else credit
        manifest = self._manifest.model_copy(update={"parts": self._parts, "stated_credit": stated})
        draft = self.new_file("manifest", "json")
        draft.write_text(manifest.model_dump_json(indent=2) + "\n", encoding="utf-8")
        _sync(draft)
        _sync(self._pack)
        draft.replace(self._pack / MANIFEST)
        _sync(self._pack)
        return manifest


@contextmanager
def next_edition(pack: Path) -> Iterator[Edition]:
    """Hold the pack against other imports. Afterwards, remove whatever its manifest does not name."""
    if pack.exists() and not pack.is_dir():
        raise GeoError(f"{pack} is a file, not a pack; the pack's folder comes first, then the sources")
    is_new = not pack.exists()
    pack.mkdir(parents=True, exist_ok=True)
    with _locked(pack):
        edition = Edition(pack)
        _sweep(pack)
        try:
            yield edition
        finally:
            _sweep(pack)
            if is_new:
                with suppress(OSError):  # it is empty only if nothing was published
                    pack.rmdir()


def _current(pack: Path) -> Manifest:
    if (pack / MANIFEST).exists():
        return Manifest.read(pack)
    # A first import that was killed leaves parts and no manifest. A new volume has lost+found.
    if all(_OURS.fullmatch(entry.name) or entry.name == "lost+found" for entry in pack.iterdir()):
        return Manifest(format=FORMAT, parts={})
    raise GeoError(f"{pack} holds other files and is not a pack; give a new or empty folder")


def _sweep(pack: Path) -> None:
    in_use = {part.file for part in _current(pack).parts.values()}
    for entry in pack.iterdir():
        if _OURS.fullmatch(entry.name) and entry.name not in in_use:
            entry.unlink()


@contextmanager
def _locked(pack: Path) -> Iterator[None]:
    folder = os.open(pack, os.O_RDONLY)
    try:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise GeoError(f"another import is writing to {pack}; try again when it has ended") from None
        yield
    finally:
        os.close(folder)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
