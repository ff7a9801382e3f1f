"""The `desk.toml` or `gateway.toml` that a site file stands for."""

from collections.abc import Mapping
from typing import Any

from appliance.box import paths
from appliance.box.site.model import DeskSite, GatewaySite, Site

HTTPS, UNITS, FLEET = 443, 8443, 8444
PAIR = 8444  # and the next, for the relay
TERMINALS = 8446
UPS = "ups"
CERTIFICATE, KEY = "keys/console.crt", "keys/console.key"
PACK = "pack"
SCANNER = "/run/clamav/clamd.ctl"


class ClashError(ValueError):
    def __init__(self, key: tuple[str, ...]) -> None:
        super().__init__("the box sets this itself")
        self.key = key


def settings(site: Site) -> dict[str, Any]:
    common = {"pack": PACK, "updates": {"inbox": str(paths.INBOX), "run": str(paths.HATCH)}}
    own = _desk(site) if isinstance(site, DeskSite) else _gateway(site)
    return _merge(common | own, site.settings, ())


def _desk(site: DeskSite) -> dict[str, Any]:
    values: dict[str, Any] = {
        "gateways": site.gateways,
        "console": _port(HTTPS),
        "clock": {"servers": site.ntp},
    }
    if site.printer:
        values["printing"] = {queue: queue for queue in site.printers}
    if site.ups:
        values["ups"] = {"name": UPS}
    if site.dispatch:
        values["dispatch"] = {"terminals": _port(TERMINALS)}
    if site.pair and site.network.address:
        values["pair"] = {
            "listen": f"0.0.0.0:{PAIR}",
            "partner": [f"{each}:{PAIR}" for each in site.pair.partner],
            "address": f"{site.pair.address}/{site.network.address.network.prefixlen}",
            "interface": site.network.interface,
            "router_id": site.pair.router_id,
            "console": site.pair.name and f"https://{site.pair.name}",
        }
    return values


def _gateway(site: GatewaySite) -> dict[str, Any]:
    return {
        "callers": {"url": site.url, **_port(HTTPS)},
        "units": {"listen": f"0.0.0.0:{UNITS}"},
        "fleet": _port(FLEET),
        "scanner": SCANNER,
    }


def _port(number: int) -> dict[str, str]:
    return {"listen": f"0.0.0.0:{number}", "certificate": CERTIFICATE, "key": KEY}


def _merge(ours: Mapping[str, Any], theirs: Mapping[str, Any], within: tuple[str, ...]) -> dict[str, Any]:
    """`[settings]` adds to ours. It replaces nothing, since the firewall is built on the same values."""
    merged = dict(ours)
    for key, value in theirs.items():
        if key not in ours:
            merged[key] = value
        elif isinstance(value, Mapping) and isinstance(ours[key], Mapping):
            merged[key] = _merge(ours[key], value, (*within, key))
        else:
            raise ClashError((*within, key))
    return merged
