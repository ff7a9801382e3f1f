"""The desk's last word, so that a bridge that crashes while its desk is down goes on ringing."""

from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from firmware_bridge.messages import Mark, Wanted


class Memory:
    """Only a help: it is not synced, and no failure of it may touch the outputs."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._kept: Wanted | None = None
        self._forgotten = False

    def recall(self) -> Wanted | None:
        with suppress(OSError, ValidationError):
            return Wanted.model_validate_json(self._path.read_bytes())
        return None

    def keep(self, wanted: Wanted) -> None:
        # The mark changes often and ends with the run. An earthquake must not sound again after a restart.
        wanted = wanted.model_copy(update={"heard": Mark(), "until": {}, "announcement": None})
        if wanted != self._kept and not self._forgotten:
            self._kept = wanted
            with suppress(OSError):
                self._path.write_bytes(wanted.encode())

    def forget(self) -> None:
        self._forgotten = True
        with suppress(OSError):
            self._path.unlink()
