"""Which system is running."""

import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from appliance.runtime.errors import InputError


@dataclass(frozen=True)
class Booted:
    version: str
    compatible: str
    is_development: bool
    slot: str | None  # None from the installer's stick
    root_hash: str
    hash_offset: int
    boot_id: str

    @classmethod
    def read(cls) -> Self:
        release = platform.freedesktop_os_release()
        options = dict(word.partition("=")[::2] for word in Path("/proc/cmdline").read_text().split())
        if "hinomi.hash" not in options:
            raise InputError("this command is for a box that runs Hinomi's image")
        return cls(
            version=release["IMAGE_VERSION"],
            compatible=release["IMAGE_ID"],
            is_development=release["VARIANT_ID"] == "development",
            slot=options.get("rauc.slot"),
            root_hash=options["hinomi.hash"],
            hash_offset=int(options["hinomi.offset"]),
            boot_id=Path("/proc/sys/kernel/random/boot_id").read_text().strip(),
        )
