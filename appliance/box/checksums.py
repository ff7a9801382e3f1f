"""The SHA256SUMS file that comes with a release."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from appliance.box.copying import CHUNK, Source
from appliance.runtime import config
from appliance.runtime.errors import InputError

FILE = "SHA256SUMS"
_LINE = re.compile(r"^([0-9a-fA-F]{64}) [ *]?(.+?)\s*$", re.MULTILINE)


def check(file: Source, progress: Callable[[int, int], None]) -> str | None:
    """Its digest, once that has matched. None if there is no list beside it."""
    sums = file.path.with_name(FILE)
    if not sums.exists():
        return None
    listed = _read(sums)
    hashed = hashlib.sha256()
    for offset in range(0, file.size, CHUNK):
        progress(offset, file.size)
        hashed.update(file.read(offset, min(CHUNK, file.size - offset)))
    progress(file.size, file.size)
    digest = hashed.hexdigest()
    if file.path.name in listed:
        if digest != listed[file.path.name]:
            raise InputError(f"{file.path} does not match {sums}: it is damaged. Fetch it again.")
    elif digest not in listed.values():  # a browser may have renamed it
        raise InputError(f"{sums} does not list {file.path.name}: put that image's own {FILE} beside it")
    return digest


def _read(sums: Path) -> dict[str, str]:
    lines = _LINE.findall(config.read_text(sums))
    return {PurePosixPath(name).name: digest.lower() for digest, name in lines}
