"""What is allowed in a site, and yet is more often a slip. The technician is told, and decides."""

from collections.abc import Iterator
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit

from appliance.box.site.checking import Surroundings
from appliance.box.site.model import DeskSite, Site
from appliance.box.site.settings import PACK, UNITS
from appliance.box.words import Words


def doubts(site: Site, around: Surroundings) -> Iterator[Words]:
    if not around.has_pack:
        yield Words(
            f"USBメモリに地図のフォルダ {PACK} がありません。位置から住所や管轄を調べられません。",
            f"The stick has no folder `{PACK}`. No address or district will be found for a position.",
        )
    if all(each.address and not each.dns for each in site.networks) and (name := next(_names(site), None)):
        yield Words(
            f"[network] に dns がないため、{name} に接続できません。",
            f"[network] has no dns, so {name} cannot be reached.",
        )
    if isinstance(site, DeskSite):
        yield from _of_a_desk(site, around)


def _of_a_desk(site: DeskSite, around: Surroundings) -> Iterator[Words]:
    for url in site.gateways:
        if url.rstrip("/").count(":") == 1:
            yield Words(
                f"{url} にポート番号がありません。ふつうは :{UNITS} を付けます。",
                f"{url} names no port. A gateway's is usually :{UNITS}.",
            )
    if around.serial_ports is not None:
        present = " ".join(around.serial_ports) or "-"
        for device in site.wiring.get("devices", {}).values():
            if isinstance(port := device.get("port"), str) and port[0] == "/" and not Path(port).exists():
                yield Words(
                    f"{port} がつながっていません。今あるポート: {present}",
                    f"{port} is not plugged in. These ports are: {present}",
                )


def _names(site: Site) -> Iterator[str]:
    """The hosts that the box would have to look up."""
    urls = [*site.gateways, *site.printers.values()] if isinstance(site, DeskSite) else []
    for url in (*urls, *(f"//{server}" for server in site.ntp if server.count(":") < 2)):
        host = urlsplit(url).hostname or ""
        try:
            ip_address(host)
        except ValueError:
            yield host
