"""Where a desk or a gateway meets the image's updater. They share no privilege, only three files.

| File                    | Written by      | Holds                                                        |
|-------------------------|-----------------|--------------------------------------------------------------|
| `inbox/offered.raucb`   | The application | A whole bundle. The updater checks it, and then removes it.  |
| `run/progress.json`     | The updater     | `Progress`                                                   |
| `run/readiness.json`    | The application | `Readiness`, anew every `EVERY_S`. An old one is not heeded. |
"""

import time
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from appliance.rules.facts import Fact
from appliance.rules.releases import Progress, Readiness
from appliance.runtime.config import Updates

EVERY_S = 1.0
FRESH_S = 5.0


class _Dated(Readiness):
    at: float  # on the monotonic clock, which every process of a boot shares


class Hatch:
    def __init__(self, settings: Updates) -> None:
        self.offered = settings.inbox / "offered.raucb"
        self._progress = settings.run / "progress.json"
        self._readiness = settings.run / "readiness.json"

    def progress(self) -> Progress | None:
        with suppress(OSError, ValidationError):
            return Progress.model_validate_json(self._progress.read_bytes())
        return None

    def readiness(self) -> Readiness | None:
        """None if the application is dead or stuck."""
        with suppress(OSError, ValidationError):
            said = _Dated.model_validate_json(self._readiness.read_bytes())
            if 0 <= time.monotonic() - said.at < FRESH_S:
                return said
        return None

    def say_progress(self, progress: Progress) -> None:
        _put(self._progress, progress)

    def say_readiness(self, readiness: Readiness) -> None:
        _put(self._readiness, _Dated(**readiness.model_dump(), at=time.monotonic()))


def _put(path: Path, fact: Fact) -> None:
    """Whole, but not durably: none of it means anything after a boot."""
    draft = path.with_name(f".{path.name}")
    draft.write_text(fact.model_dump_json())
    draft.chmod(0o640)
    draft.replace(path)
