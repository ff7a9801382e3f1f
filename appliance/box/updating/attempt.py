"""What the updater remembers across a restart. The next release reads it, and so does the last."""

from contextlib import suppress
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from appliance.rules.facts import Fact
from appliance.rules.releases import Stage, Version
from appliance.runtime.files import write_durably

REMEMBERED = 50


class Attempt(Fact):
    stage: Stage = "idle"
    version: Version | None = None
    sha256: str = ""
    detail: str = ""
    slot: str | None = None  # that was running when it was installed
    boot_id: str = ""
    working: tuple[str, ...] = ()  # the checks that passed before the restart
    # Files on a stick. Each is tried once, or one that is left in would be rolled back for ever.
    tried: tuple[str, ...] = ()

    @classmethod
    def read(cls, path: Path) -> Self:
        with suppress(OSError, ValidationError):
            return cls.model_validate_json(path.read_bytes())
        return cls()

    def write(self, path: Path) -> None:
        write_durably(path, self.model_dump_json().encode())
