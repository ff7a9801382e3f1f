"""Sticks, as images of their file system."""

import tempfile
from pathlib import Path

from appliance.box import fat
from appliance.box.stick import LABEL, Stick


def stick_with(folder, files):
    """A new file each time, as a stick that is plugged in again is a new device."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        sources = {name: Path(scratch, str(number)) for number, name in enumerate(files)}
        for name, source in sources.items():
            source.write_bytes(files[name])
        fat.make(Path(scratch, "stick"), LABEL, sources, size_mib=64)
        return Stick(Path(scratch, "stick").replace(folder / "stick.img"))
