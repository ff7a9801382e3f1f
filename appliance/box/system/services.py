"""Which units a site needs, and the files that they read."""

import base64
import json
from collections.abc import Iterator, Sequence

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from appliance.box import paths
from appliance.box.site.model import DeskSite, GatewaySite, Site
from appliance.box.site.settings import FLEET, UPS, settings
from appliance.desk.health import chrony
from appliance.desk.health.settings import ClockSettings
from appliance.desk.pair import keepalived
from appliance.desk.pair.settings import PairSettings

NETWORK = ("systemd-networkd.service", "systemd-resolved.service", "chrony.service")


def units(site: Site) -> dict[str, bool]:
    """Every unit that any site may need, and whether this one does."""
    desk = site if isinstance(site, DeskSite) else None
    gateway = site if isinstance(site, GatewaySite) else None
    needs = {
        "hinomi-bridge.service": desk,
        "hinomi-desk.service": desk,
        "hinomi-gateway.service": gateway,
        "hinomi-updater.service": site,
        "keepalived.service": desk and desk.pair,
        "cups.service": desk and desk.printers,
        f"nut-driver@{UPS}.service": desk and desk.ups,
        "nut-server.service": desk and desk.ups,
        "clamav-daemon.service": gateway,
        "clamav-freshclam.service": gateway and gateway.signature_mirror,
        "ssh.service": site.ssh_keys,
    }
    return {unit: bool(need) for unit, need in needs.items()}


def files(site: Site) -> dict[str, str]:
    """By their names in `paths.RENDERED`."""
    return {
        "chrony.conf": chrony.configuration(ClockSettings.model_validate({"servers": site.ntp})),
        "ssh_keys": "".join(f"{key}\n" for key in site.ssh_keys),
        "keyboard": site.keyboard,
        **dict(_desk_files(site) if isinstance(site, DeskSite) else _gateway_files(site)),
    }


def home_page(site: Site) -> str:
    return "https://localhost/" if isinstance(site, DeskSite) else f"https://localhost:{FLEET}/"


def browser_policy(site: Site, trusted: Sequence[x509.Certificate]) -> str:
    """The screen opens its own console, and the shared address if that one is lost."""
    allowed = [home_page(site)]
    if isinstance(site, DeskSite) and site.pair:
        allowed.append(f"https://{site.pair.name or site.pair.address}/")
    anchors = [base64.b64encode(each.public_bytes(Encoding.DER)).decode() for each in trusted]
    return json.dumps({"URLAllowlist": [*allowed, "blob:*"], "CACertificates": anchors})


def _desk_files(site: DeskSite) -> Iterator[tuple[str, str]]:
    if site.pair:
        pair = PairSettings.model_validate(settings(site)["pair"])
        yield "keepalived.conf", keepalived.configuration(pair, "hinomi-desk")
    if site.ups:
        yield "nut/nut.conf", "MODE=standalone\n"
        yield "nut/ups.conf", f"[{UPS}]\ndriver = {site.ups}\nport = auto\n"
        yield "nut/upsd.conf", "LISTEN 127.0.0.1\n"
        yield "nut/upsd.users", ""


def _gateway_files(site: GatewaySite) -> Iterator[tuple[str, str]]:
    if site.signature_mirror:
        lines = (
            f"DatabaseDirectory {paths.SIGNATURES}",
            f"DatabaseMirror {site.signature_mirror}",
            "Checks 12",
        )
        yield "freshclam.conf", "".join(f"{line}\n" for line in ("DatabaseOwner clamav", *lines))
