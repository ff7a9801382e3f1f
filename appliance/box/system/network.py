"""The wired ports, and systemd-networkd's settings for them."""

import json
from pathlib import Path

from appliance.box.programs import run
from appliance.box.site.model import Network, Site

PORTS = Path("/sys/class/net")
ETHERNET = "1"
METRIC = 100  # of the first network's routes, and twice that of the second's


def ports() -> list[str]:
    return sorted(
        each.name
        for each in PORTS.iterdir()
        if (each / "device").exists()
        and not (each / "wireless").exists()
        and (each / "type").read_text().strip() == ETHERNET
    )


def addresses() -> list[str]:
    """Those that the box has now."""
    links = json.loads(run("ip", "-json", "-4", "address", "show", "scope", "global"))
    return [each["local"] for link in links for each in link["addr_info"] if "local" in each]


def configuration(site: Site) -> dict[str, str]:
    """By the file's name."""
    return {f"hinomi-{rank}.network": _port(each, rank) for rank, each in enumerate(site.networks, 1)}


def _port(network: Network, rank: int) -> str:
    lines = [
        *("[Match]", f"Name={network.interface}", "[Network]", "LinkLocalAddressing=no", "IPv6AcceptRA=no"),
        # keepalived's address is not ours to remove, nor to lose with the carrier.
        *("KeepConfiguration=static", "ConfigureWithoutCarrier=" + ("yes" if network.address else "no")),
        *(f"DNS={each}" for each in network.dns),
    ]
    if network.address is None:
        lines += [
            "DHCP=ipv4",
            "[DHCPv4]",
            f"RouteMetric={rank * METRIC}",
            "ClientIdentifier=mac",
            "UseNTP=no",
        ]
    else:
        lines += [f"Address={network.address}"]
    if network.router:
        lines += ["[Route]", f"Gateway={network.router}", f"Metric={rank * METRIC}"]
    return "".join(f"{line}\n" for line in lines)
