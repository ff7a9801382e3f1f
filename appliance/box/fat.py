"""FAT file systems, through mtools: the kernel never parses a stick, so nothing on one can be run."""

import os
import re
import subprocess
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from appliance.box.layout import MIB
from appliance.box.programs import ProgramError, last_words, run

_ENVIRONMENT = {"MTOOLS_SKIP_CHECK": "1", "LC_ALL": "C.UTF-8"}
_SIZE_AND_TIME = re.compile(r" (\d+) (\d{4}-\d\d-\d\d +\d+:\d\d)")


@dataclass(frozen=True)
class File:
    path: PurePosixPath
    size: int
    written: str


@dataclass(frozen=True)
class Volume:
    device: Path  # or an image of one

    def names(self, folder: str = "") -> list[str]:
        """A folder's own files, without those that Windows and macOS hide. One that is not there has none."""
        listed = self._list("")
        if folder:
            listed = self._list(folder) if f"::/{folder}/" in map(str.lower, listed) else []
        names = (line.rpartition("/")[2] for line in listed)
        return sorted(name for name in names if name and not name.startswith("."))

    def file(self, path: str) -> File:
        found = _SIZE_AND_TIME.search(self._run("mdir", _inside(path)))
        if found is None:
            raise ProgramError(f"{path} is not a file")
        return File(PurePosixPath(path), int(found[1]), found[2])

    def read(self, file: File) -> Iterator[bytes]:
        command = ["mcopy", "-i", str(self.device), _inside(str(file.path)), "-"]
        pipe, environment, size = subprocess.PIPE, {**os.environ, **_ENVIRONMENT}, 0
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, env=environment
        ) as child:
            assert child.stdout and child.stderr  # noqa: S101, PT018
            while piece := child.stdout.read(MIB):
                size += len(piece)
                yield piece
            said = child.stderr.read().decode(errors="replace")
        if child.returncode or size != file.size:
            raise ProgramError(f"{file.path} cannot be read whole. {last_words(said)}".strip())

    def put(self, source: Path, path: str) -> None:
        self._run("mcopy", "-D", "o", source, f"::/{path}")

    def make_folder(self, path: str) -> None:
        self._run("mmd", f"::/{path}")

    def _list(self, folder: str) -> list[str]:
        try:
            return self._run("mdir", "-b", _inside(folder)).splitlines()
        except ProgramError:
            self._run("mdir", _inside(folder))  # the short form fails on an empty folder, and this does not
            return []

    def _run(self, program: str, *arguments: object) -> str:
        return run(program, "-i", self.device, *arguments, env=_ENVIRONMENT)


def make(device: Path, label: str, files: Mapping[str, Path], *, size_mib: int | None = None) -> None:
    """With a size, `device` is a file to be made."""
    if size_mib:
        with device.open("wb") as image:
            image.truncate(size_mib * MIB)
    run("mkfs.vfat", "-F", 32, "-n", label, device)
    volume = Volume(device)
    for folder in sorted({str(each) for path in files for each in PurePosixPath(path).parents} - {"."}):
        volume.make_folder(folder)
    for path, source in files.items():
        volume.put(source, path)


def _inside(path: str) -> str:
    """To mtools a bracket begins a pattern."""
    return "::/" + path.replace("[", "\\[")
