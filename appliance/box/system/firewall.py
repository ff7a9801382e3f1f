"""The site's two chains. Whatever they do not accept, /etc/nftables.conf drops."""

from collections.abc import Iterable, Iterator
from urllib.parse import urlsplit

from pydantic import TypeAdapter

from appliance.box.site.model import DeskSite, GatewaySite, Site
from appliance.box.site.settings import FLEET, HTTPS, PAIR, TERMINALS, UNITS
from appliance.gateway.quakes.settings import Feeds, JmaSocketSettings

SSH, IPP = 22, 631
PRIVATE = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16")


def rules(site: Site) -> str:
    """For `nft -f`, which applies all of it or none."""
    chains = {"site_in": _inward(site), "site_out": _outward(site)}
    lines = [f"flush chain inet hinomi {chain}" for chain in chains]
    lines += [
        f"add rule inet hinomi {chain} {rule} accept" for chain, each in chains.items() for rule in each
    ]
    return "".join(f"{line}\n" for line in lines)


def _inward(site: Site) -> Iterator[str]:
    lan = site.network.address
    staff = f"ip saddr {_set(site.allow or ([lan.network] if lan else PRIVATE))}"
    if site.ssh_keys:
        yield f"{staff} tcp dport {SSH}"
    if any(each.address is None for each in site.networks):
        yield "udp sport 67 udp dport 68"
    if isinstance(site, GatewaySite):
        yield f"tcp dport {_set((HTTPS, UNITS))}"
        yield f"{staff} tcp dport {FLEET}"
        yield from _quake_senders(site)
        return
    yield f"{staff} tcp dport {HTTPS}"
    if site.dispatch:
        yield f"ip saddr {_set(site.dispatch)} tcp dport {TERMINALS}"
    if site.pair:
        partner = f"ip saddr {_set(site.pair.partner)}"
        yield f"{partner} tcp dport {_set((HTTPS, PAIR, PAIR + 1))}"
        yield f"{partner} ip protocol vrrp"


def _quake_senders(site: GatewaySite) -> Iterator[str]:
    for feed in TypeAdapter(Feeds).validate_python(site.settings.get("quake_feeds", ())):
        if isinstance(feed, JmaSocketSettings) and feed.listen:
            yield from (
                f"ip saddr {each} tcp dport {feed.listen.port}" for each in feed.senders if each.version == 4
            )


def _outward(site: Site) -> Iterator[str]:
    """By user, since the destinations are names, and their addresses may change."""
    yield "meta skuid _chrony meta l4proto udp"
    yield "meta skuid systemd-resolve meta l4proto { tcp, udp } th dport 53"
    yield "meta skuid systemd-network udp dport 67"
    yield f"meta skuid hinomi-{site.role}"
    if isinstance(site, DeskSite):
        yield "meta skuid hinomi-bridge meta l4proto tcp"
        if site.printers:
            ports = {urlsplit(each).port or IPP for each in site.printers.values()}
            yield f"meta skuid {{ root, lp }} tcp dport {_set(sorted(ports))}"
        if site.pair:
            yield "ip protocol vrrp"
            yield f"meta skuid hinomi-screen ip daddr {site.pair.address} tcp dport {HTTPS}"
    elif site.signature_mirror:
        yield "meta skuid clamav tcp dport { 80, 443 }"
    if site.settings.get("map") == "online":
        yield f"meta skuid hinomi-screen tcp dport {HTTPS}"


def _set(members: Iterable[object]) -> str:
    return f"{{ {', '.join(map(str, members))} }}"
