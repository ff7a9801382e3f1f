"""A settings file as support may see it. It need not be valid, since that may be the trouble."""

import tomllib
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

import tomli_w

from appliance.box.support.masking import Address, addresses_in, without_secrets
from appliance.runtime import config
from appliance.runtime.errors import InputError

WITHHELD = "[withheld]"
# A new setting is withheld until it is named here. A key's path is not: somebody may paste the key itself.
_SHOWN = (
    *(
        "pack",
        "map",
        "demo_home",
        "environment",
        "backups.folder",
        "backups.every_hours",
        "updates.inbox",
        "updates.run",
    ),
    *("*.listen", "timers.*_s"),
    # desk.toml
    *("gateways", "uplinks.name", "uplinks.interface", "uplinks.source", "uplinks.gateways", "bridge"),
    *("pair.partner", "pair.address", "pair.interface", "pair.router_id", "pair.console", "pair.run"),
    *("alarms.*_s", "clock.servers", "clock.*_s", "machine.*_mb", "machine.*_c", "machine.sysfs"),
    *("printing.printer", "printing.fallback", "printing.server", "printing.when", "printing.folder"),
    *("printing.*_s", "ups.name", "ups.host", "ups.port", "ups.*_s"),
    *("quakes.region", "quakes.coasts", "quakes.areas", "quakes.point.site_factor", "quakes.point.bedrock"),
    "dispatch.url",
    # gateway.toml
    *("callers.url", "scanner", "mail.host", "mail.port", "mail.security", "alerts.*_s", "retention.*_days"),
    *("reminder_days", "callback_minutes", "proxies", "limits.*", "cluster.node", "providers.own"),
    *("quake_feeds.kind", "quake_feeds.name", "quake_feeds.api", "quake_feeds.server", "quake_feeds.*_s"),
    # bridge.toml, which is all wiring
    *("socket", "simulated", "status_port", "devices.*", "outputs.*", "inputs.*", "patterns.*"),
)


def shown(file: Path) -> str:
    """Written afresh, and so without its comments."""
    try:
        values = tomllib.loads(config.read_text(file))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file}: {error}") from error
    return tomli_w.dumps({key: _screened(key, value) for key, value in values.items()})


def addresses(files: Iterable[Path]) -> frozenset[Address]:
    """Those of the installation itself."""
    found: set[Address] = set()
    for file in files:
        with suppress(InputError, OSError):
            found.update(addresses_in(shown(file)))
    return frozenset(found)


def _screened(name: str, value: object) -> object:
    if isinstance(value, dict):
        return {key: _screened(f"{name}.{key}", each) for key, each in value.items()}
    if isinstance(value, list):
        return [_screened(name, each) for each in value]
    if not any(fnmatchcase(name, pattern) for pattern in _SHOWN):
        return WITHHELD
    # A serial port's name is long enough to be taken for a secret.
    return without_secrets(value) if isinstance(value, str) and not value.startswith("/dev/") else value
