"""Each machine's files, in a folder of its name, laid out as they are on the machine."""

import shutil
from pathlib import Path
from urllib.parse import urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from appliance.gateway.deployment.inventory import Inventory, Machine
from appliance.gateway.deployment.vault import SHARED, Vault
from appliance.gateway.settings import GatewaySettings
from appliance.runtime import config
from appliance.runtime.files import write_durably

TEMPLATES = Path(__file__).with_name("templates")
NODE = Path("/var/lib/hinomi/gateway")
PORTS = {"callers": 8440, "units": 8443, "fleet": 8444, "mesh": 8446}
_KEYS = {
    "node": NODE / "keys",
    "database": Path("/etc/hinomi/database"),
    "proxy": Path("/etc/haproxy/hinomi"),
}


def render(inventory: Inventory, out: Path, earlier_keys: Path | None = None) -> list[tuple[Machine, Path]]:
    machines = [(machine, out / "machines" / machine.name) for machine in inventory.machines()]
    for machine, _ in machines:  # before anything is written
        if machine.role == "node":
            config.validate(_settings(inventory, machine), Path("[gateway]"), GatewaySettings)
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    vault = Vault(out / "secrets")
    vault.prepare(inventory.environment, earlier_keys)
    shutil.rmtree(out / "machines", ignore_errors=True)
    for machine, root in machines:
        keys = root / _KEYS[machine.role].relative_to("/")
        keys.mkdir(parents=True)
        shutil.copy(vault.machines.certificate, keys / "machines.crt")
        if machine.role != "proxy":
            hosts = [str(machine.address), "127.0.0.1"]
            vault.machines.certify_machine(machine.name, hosts, keys / "machine.crt", keys / "machine.key")
        if machine.role == "node":
            _furnish_node(inventory, machine, vault, keys)
        _fill_templates(inventory, machine, vault, root)
    return machines


def _fill_templates(inventory: Inventory, machine: Machine, vault: Vault, root: Path) -> None:
    loader = FileSystemLoader(TEMPLATES / machine.role)
    jinja = Environment(  # noqa: S701 - these are not pages, and every value has been validated
        loader=loader,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    facts = {"inventory": inventory, "machine": machine, "site": machine.site, "ports": PORTS}
    for name in loader.list_templates():
        if text := jinja.get_template(name).render(facts, password=vault.password).lstrip():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            write_durably(root / name, text.encode())
            (root / name).chmod(0o755 if text.startswith("#!") else 0o644)


def _furnish_node(inventory: Inventory, machine: Machine, vault: Vault, keys: Path) -> None:
    for name in SHARED:
        shutil.copy(vault.keys / name, keys)
    vault.units.certify_gateway([str(machine.address)])
    for name in ("link.crt", "link.key"):
        shutil.copy(vault.keys / name, keys)
    write_durably(keys / "pgpass", f"*:*:hinomi:hinomi:{vault.password('hinomi')}\n".encode(), secret=True)
    config.save(keys.parent / "gateway.toml", _settings(inventory, machine), GatewaySettings)


def _settings(inventory: Inventory, machine: Machine) -> dict[str, object]:
    site, own = machine.site, {"certificate": "keys/machine.crt", "key": "keys/machine.key"}
    secured = {
        "sslmode": "verify-full",
        "sslrootcert": NODE / "keys/machines.crt",
        "passfile": NODE / "keys/pgpass",
    }
    servers = ",".join(map(str, site.databases.values()))

    def listening(port: str) -> dict[str, str]:
        return {"listen": f"{machine.address}:{PORTS[port]}"}

    return {
        **inventory.gateway,
        "environment": inventory.environment,
        "database": f"postgresql://hinomi@{servers}/hinomi?{urlencode(secured, safe='/')}",
        "proxies": [str(address) for address in site.proxies.values()],
        "callers": {"url": inventory.url, **listening("callers"), **own},
        "units": listening("units"),
        "fleet": {**listening("fleet"), **own},
        "cluster": {
            "node": machine.name,
            "replicas": len(site.databases)
            - 1
            + sum(each.standby_of == site.name for each in inventory.sites),
            **listening("mesh"),
            **own,
            "authority": "keys/machines.crt",
            "peers": {
                name: f"{at}:{PORTS['mesh']}" for name, at in site.nodes.items() if name != machine.name
            },
        },
    }
