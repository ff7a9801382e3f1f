"""A unit's settings files. Its partner keeps a copy, from which a blank unit can take its place."""

import tomllib
from contextlib import suppress

from appliance.desk.settings import DeskFolder
from appliance.rules.facts import Fact
from appliance.runtime import config
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from firmware_bridge.pairing import Pairing
from firmware_bridge.wiring import FILE as WIRING_FILE
from firmware_bridge.wiring import Wiring

_CONSOLE_FILES = {"certificate": "keys/console.crt", "key": "keys/console.key"}


class Kit(Fact):
    desk: str
    wiring: str
    console: dict[str, str]  # its certificate and key, if it has them


def pack(folder: DeskFolder) -> Kit | None:
    """None if a file cannot be read, so that the partner keeps the last good one."""
    port = folder.settings.console
    with suppress(OSError, ValueError, InputError):
        desk, wiring = (config.read_text(folder.path / name) for name in ("desk.toml", WIRING_FILE))
        files = {name: getattr(port, name) for name in _CONSOLE_FILES}
        return Kit(
            desk=desk, wiring=wiring, console={name: at.read_text() for name, at in files.items() if at}
        )
    return None


def unpack(kit: Kit, folder: DeskFolder) -> DeskFolder:
    """Give a blank unit the packed one's settings. Its store and that store's key stay its own."""
    settings = tomllib.loads(kit.desk)
    settings["store_key"] = tomllib.loads(config.read_text(folder.path / "desk.toml")).get("store_key")
    for name in kit.console.keys() & _CONSOLE_FILES.keys():
        write_durably(folder.path / _CONSOLE_FILES[name], kit.console[name].encode(), secret=True)
        settings["console"][name] = _CONSOLE_FILES[name]
    Pairing(folder.path).keep("spare")  # or its bridge would begin by putting a shared tower out
    config.save(folder.path / WIRING_FILE, tomllib.loads(kit.wiring), Wiring)
    return DeskFolder.set_up(folder.path, settings)
