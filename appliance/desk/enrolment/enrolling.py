"""From a blank folder, or one whose unit is shut out, to an enrolled unit. Any step can be tried again."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from appliance.desk.enrolment import keys
from appliance.desk.enrolment.redemption import redeem
from appliance.desk.settings import DeskFolder, DeskSettings
from appliance.runtime import config, key_pairs
from appliance.runtime.credentials import Credentials
from appliance.runtime.enrolment.code import Code
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from appliance.runtime.keys import create_key

LAST_INVITATION = "invitation"  # in keys/: the one by which the unit came by its key


def enrol(path: Path, code: Code, settings: Mapping[str, object], expected: str | None = None) -> DeskFolder:
    """`settings` are desk.toml's. A folder that is set up keeps its own, and its store.

    It raises `InputError` or `RefusedError`. The code is not spent on settings that would not load,
    nor if it is for another than the `expected` centre/unit.
    """
    gateways = config.validate(settings, path / "desk.toml", DeskSettings).gateways
    existing = DeskFolder(path) if DeskFolder.is_set_up(path) else None
    credentials = Credentials(path / "keys")
    if _came_by(credentials, code):
        key = key_pairs.load_key(credentials.key)
    else:
        key = keys.next_key(credentials, code.invitation)

    has_store = DeskFolder.store_in(path).exists()
    granted = redeem(gateways, code, key, known_as(path) or expected)
    write_durably(credentials.authority, granted.authority.encode())
    key_pairs.write_pair(key, credentials.key, granted.certificate, credentials.certificate)
    write_durably(credentials.folder / LAST_INVITATION, code.invitation.encode())
    keys.forget_next_keys(credentials)

    if existing is None:
        return DeskFolder.set_up(path, settings)
    if not has_store:  # the last try was cut short after writing the settings
        create_key(existing.settings.store_key)
        existing.store(create=True).close()
    return existing


def known_as(path: Path) -> str | None:
    """Whose store the folder holds. One centre's calls and staff must not turn up under another's name."""
    with suppress(OSError, InputError):
        identity = Credentials(path / "keys").identity()
        return f"{identity.centre}/{identity.unit}" if DeskFolder.store_in(path).exists() else None
    return None


def has_used(path: Path, code: Code) -> bool:
    """To the end, so that there is nothing to ask the gateway again."""
    return known_as(path) is not None and _came_by(Credentials(path / "keys"), code)


def _came_by(credentials: Credentials, code: Code) -> bool:
    last = credentials.folder / LAST_INVITATION
    return last.exists() and last.read_bytes() == code.invitation.encode()
