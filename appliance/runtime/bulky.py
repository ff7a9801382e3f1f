"""Writing a file of hundreds of megabytes on the disk that calls are stored on, without their noticing."""

import os
import shutil
from functools import partial
from pathlib import Path
from typing import Self

from appliance.runtime.green import offload

PIECE_BYTES = 1 << 18
RESERVE_BYTES = 500_000_000  # left for the store to grow in
_UNSYNCED_BYTES = 4 << 20  # a commit of the store may have to wait for as much


def room_lacking(folder: Path, size: int) -> int:
    """How many bytes must be freed before so many more may be written there."""
    return max(0, size + RESERVE_BYTES - shutil.disk_usage(folder).free)


class Appender:
    """Carries on at the end of a file. All is on the disk once it is closed."""

    def __init__(self, path: Path) -> None:
        self._file = offload(lambda: path.open("ab"))
        self.size = self._synced = self._file.tell()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            offload(self._sync)

    def write(self, piece: bytes) -> None:
        self.size += offload(partial(self._file.write, piece))
        if self.size - self._synced >= _UNSYNCED_BYTES:
            offload(self._sync)

    def _sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())
        self._synced = self.size
