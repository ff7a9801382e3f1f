"""Whether this unit has a partner, for a bridge that has started and not yet heard its desk."""

import logging
import os
from pathlib import Path

from firmware_bridge.messages import Role

log = logging.getLogger(__name__)
FILE = "bridge.paired"


class Pairing:
    """An empty file, which unlike the desk's last word outlasts a shutdown and a power cut."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        self.is_paired = self._path.exists()

    def keep(self, role: Role) -> None:
        if self.is_paired == (role != "single"):
            return
        self.is_paired = role != "single"
        try:
            if self.is_paired:
                self._path.touch()
            else:
                self._path.unlink(missing_ok=True)
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            log.error("cannot note the unit's role in %s: %s", self._path, error.strerror)
