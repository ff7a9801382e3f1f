"""A site in a few lines, for a technician to check."""

from collections.abc import Iterator

from appliance.box import paths, roles
from appliance.box.programs import run
from appliance.box.site.model import DeskSite, Site
from appliance.box.site.settings import FLEET
from appliance.box.system import network
from appliance.box.terminal import Terminal
from appliance.box.users import acting_as


def of_site(site: Site) -> list[str]:
    """Under the site file's own keys, which are the same in both languages."""
    return [f"{key:<9} {value}" for key, value in _facts(site) if value]


def tell_the_way_in(terminal: Terminal, site: Site) -> None:
    hosts = [*site.names, *network.addresses()]
    if isinstance(site, DeskSite):
        terminal.say("ほかのPCから開くコンソールのアドレス", "The console, from other PCs")
        shared = [site.pair.name or str(site.pair.address)] if site.pair else hosts
        terminal.show(*(f"https://{host}/" for host in shared))
        with acting_as("hinomi-desk"):
            code = roles.first_login(paths.DATA / "desk")
        if code:
            terminal.say(
                "最初の管理者を作るためのセットアップコード",
                "The set-up code, for making the first administrator",
            )
            terminal.show(code)
    else:
        terminal.say("監視画面のアドレス", "The fleet page")
        terminal.show(*(f"https://{host}:{FLEET}/" for host in hosts))
    if site.ssh_keys:
        terminal.show("SSH " + run("ssh-keygen", "-l", "-f", paths.SSH_HOST_KEY).split()[1])


def _facts(site: Site) -> Iterator[tuple[str, object]]:
    yield "role", site.role
    for each in site.networks:
        yield (
            "network",
            f"{each.interface}  {each.address or 'dhcp'}  {f'-> {each.router}' if each.router else ''}",
        )
    yield "dns", " ".join(str(server) for each in site.networks for server in each.dns)
    yield "ntp", " ".join(site.ntp)
    yield "ssh_keys", len(site.ssh_keys)
    if not isinstance(site, DeskSite):
        yield "url", site.url
        return
    yield "centre", site.centre
    yield "unit", site.unit
    yield "gateways", " ".join(site.gateways)
    yield "pair", site.pair and f"{site.pair.address}  partner {' '.join(map(str, site.pair.partner))}"
    yield "printer", " ".join(site.printers.values())
    yield "ups", site.ups
    yield "dispatch", ", ".join(map(str, site.dispatch))
    yield "wiring", " ".join(site.wiring["outputs"])
