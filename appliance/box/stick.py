"""What a technician brings on a stick, and takes away on it."""

import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from appliance.box.fat import File, Volume
from appliance.box.words import Trouble

LABEL = "HINOMI"
# Notepad adds .txt unless it is told not to, and Windows hides that it did.
SITE_NAMES = ("site.txt", "site.toml", "site.txt.txt", "site.toml.txt")
SPARE_BYTES = 1 << 30  # of the disk, which nothing from a stick may take from the calls


class Stick(Volume):
    def is_in(self) -> bool:
        return self.device.exists()

    def site_file(self) -> File | None:
        names = [name for name in self._names() if name.lower() in SITE_NAMES]
        if len(names) > 1:
            raise Trouble(
                f"設定ファイルが複数あります（{'、'.join(names)}）。1つだけ残してください。",
                f"There is more than one site file ({', '.join(names)}). Leave only one.",
            )
        return self.file(names[0]) if names else None

    def ending_in(self, ending: str) -> list[File]:
        return [self.file(name) for name in self._names() if name.lower().endswith(ending)]

    def folder(self, name: str) -> list[File]:
        return [self.file(f"{name}/{each}") for each in self._names(name)]

    def content(self, file: File) -> bytes:
        return b"".join(self.read(file))

    def fetch(self, files: Sequence[File], folder: Path, copied: Callable[[int], object]) -> None:
        """Into a folder, durably. `copied` is told the size of each piece."""
        if sum(file.size for file in files) + SPARE_BYTES > shutil.disk_usage(folder).free:
            raise Trouble("ディスクの空きが足りません。", "There is not enough room on the disk.")
        for file in files:
            with (folder / file.path.name).open("wb") as copy:
                for piece in self.read(file):
                    copied(copy.write(piece))
                copy.flush()
                os.fsync(copy.fileno())

    def _names(self, folder: str = "") -> list[str]:
        return self.names(folder) if self.is_in() else []
