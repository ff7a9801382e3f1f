"""The desk's last word, so that a bridge that crashes while its desk is down goes on ringing."""

from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from firmware_bridge.messages import Wanted
from firmware_bridge.panel import Panel


class Memory:
    """Only a help: it is not synced, and no failure of it may touch the outputs."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._kept: Wanted | None = None

    def recall(self, panel: Panel) -> None:
        with suppress(OSError, ValidationError):
            panel.want(Wanted.model_validate_json(self._path.read_bytes()))

    def keep(self, wanted: Wanted) -> None:
        if wanted != self._kept:
            self._kept = wanted
            with suppress(OSError):
                self._path.write_bytes(wanted.encode())

    def forget(self) -> None:
        self._path.unlink(missing_ok=True)
