"""The shipped deployment, rendered and installed: an active site, a small standby site, and one desk."""

import json
import shutil
import subprocess
from contextlib import suppress

import tomli_w

from tests.cluster.machines import BRIDGE, Machine, ip, unit
from tests.support.commands import HINOMI, prepare
from tests.support.data import CHECKOUT
from tests.support.demo import http
from tests.support.postgres import program
from tests.support.site import ADDRESS, Site, write_certificate
from tests.support.waiting import eventually
from tests.support.wire import Phone

NET = "10.119.0"
PUBLIC, STANDBY_PUBLIC = f"{NET}.10", f"{NET}.111"
SCRIPTS, FOLDER = "/etc/hinomi/database", "/var/lib/hinomi/gateway"
SLOW_S = 240
SITES = [
    {
        "name": "west",
        "floating": {"address": PUBLIC, "interface": "eth0"},
        "proxies": {f"p{n}": f"{NET}.1{n}" for n in (1, 2)},
        "nodes": {f"g{n}": f"{NET}.2{n}" for n in (1, 2)},
        "databases": {f"d{n}": f"{NET}.3{n}" for n in (1, 2, 3)},
    },
    {
        "name": "east",
        "standby_of": "west",
        "proxies": {"ep": STANDBY_PUBLIC},
        "nodes": {"eg": f"{NET}.121"},
        "databases": {"ed": f"{NET}.131"},
    },
]
PROXIES, NODES, DATABASES = (list(SITES[0][role]) for role in ("proxies", "nodes", "databases"))


class Country(Site):
    def __init__(self, path):
        self.path, self.port, self.processes, self._units, self.machines = path, 8000, {}, [], {}
        self.public, self.node, self._command = PUBLIC, NODES[0], prepare
        self.pack = self._schematic_pack()
        self.certificate, self.key = path / "site.crt", path / "site.key"
        write_certificate(self.certificate, self.key, (PUBLIC, STANDBY_PUBLIC))

    def __enter__(self):
        ip("link add", BRIDGE, "type bridge")
        ip("address add", f"{NET}.1/24", "dev", BRIDGE)
        ip("link set", BRIDGE, "up")
        self._install()
        for name in DATABASES:
            self.start_database(name)
        self.await_databases()
        self.hinomi("centre", "set", "north", "--name", "北大阪消防指令センター")
        self.callers = [
            self.hinomi("caller", "add", "--name", name, "--address", ADDRESS)[0] for name in ("甲", "乙")
        ]
        for name in NODES:
            self.start_node(name)
        for name in PROXIES:
            self.start_proxy(name)
        self._command = lambda *words, **options: (self._on_node if words[0] == "unit" else prepare)(
            *words, **options
        )
        nodes = [f"https://{address}:8443" for site in SITES for address in site["nodes"].values()]
        self.add_unit("a", desk={"gateways": nodes, "timers": dict.fromkeys(("unread_s", "console_s"), 3600)})
        self.await_page(self.url())
        return self

    def __exit__(self, *_):
        super().__exit__()
        for machine in self.machines.values():
            machine.cut_power()

    def __getitem__(self, name):
        return self.machines[name]

    def url(self, caller=0):
        return self.callers[caller]["url"].replace(PUBLIC, self.public)

    def phone(self, caller=0):
        return Phone(self.url(caller), self.certificate)

    def hinomi(self, *arguments):
        printed = self[self.node].run(*HINOMI, *arguments, "--dir", FOLDER)
        return [json.loads(line) for line in printed.splitlines()]

    def start_node(self, name, release="/"):
        """As root, since only root can read this Python. `release` is a folder with other code."""
        (_, *arguments), _ = unit(CHECKOUT / "systemd/hinomi-gateway.service")
        self[name].plug_in()
        self[name].start("gateway", *HINOMI, *arguments, cwd=release)

        def is_well():
            with suppress(OSError):
                authority = self[name].root / FOLDER[1:] / "keys/machines.crt"
                return http().get(f"https://{self[name].address}:8440/health", verify=authority, timeout=5).ok

        eventually(is_well, f"the node {name}")

    def start_proxy(self, name):
        machine = self[name]
        machine.plug_in()
        machine.start("haproxy", "haproxy", "-db", "-f", "/etc/haproxy/haproxy.cfg")
        if name in PROXIES:
            for stale in (machine.root / "run").glob("*.pid"):
                stale.unlink()
            machine.start("keepalived", "keepalived", "--dont-fork", "--log-console", "--vrrp")

    def start_database(self, name):
        self[name].plug_in()
        for service in ("hinomi-etcd", "hinomi-patroni"):
            if service not in self[name].services:
                self[name].start_unit(service)

    def members(self, asked=DATABASES[0]):
        listing = ("patronictl", "-c", f"{SCRIPTS}/patroni.yml", "list", "-f", "json")
        done = self[asked].attempt(*listing, user="postgres")
        return {each["Member"]: each for each in json.loads(done.stdout)} if done.returncode == 0 else {}

    def await_databases(self):
        """Returns the leader, once both standbys count towards its quorum."""

        def leader():
            roles = {
                name: each["Role"]
                for name, each in self.members().items()
                if each["State"] in ("running", "streaming")
            }
            is_whole = sorted(roles.values()) == ["Leader", "Quorum Standby", "Quorum Standby"]
            return is_whole and min(roles, key=roles.get)

        return eventually(leader, "a leader and two standbys", SLOW_S)

    def sql(self, machine, statement):
        asking = ("psql", "-h", "/var/lib/hinomi-database", "-Atc", statement, "hinomi")
        return self[machine].attempt(*asking, user="postgres").stdout.splitlines()

    def next_release(self):
        """This code under a higher number, with one more migration."""
        release = self.path / "release"
        shutil.copytree(CHECKOUT / "appliance", release / "appliance")
        (release / "web").symlink_to(CHECKOUT / "web")
        (release / "hinomi-99.dist-info").mkdir()
        (release / "hinomi-99.dist-info/METADATA").write_text("Name: hinomi\nVersion: 99\n")
        step = """def up(migrator, db):\n    db.execute_sql('ALTER TABLE "call" ADD COLUMN later TEXT')\n"""
        (release / "appliance/gateway/migrations/9999_later.py").write_text(step)
        return release

    def _on_node(self, *arguments):
        return self.hinomi(*arguments[:-2])

    def _install(self):
        inventory = {
            "url": f"https://{PUBLIC}",
            "postgresql": int(program("postgres").parents[1].name),
            "connections": 4000,
            "gateway": {"pack": str(self.pack), "timers": {"accept_s": 3600}},
            "site": SITES,
        }
        (self.path / "inventory.toml").write_text(tomli_w.dumps(inventory))
        addresses = {
            k: v
            for site in SITES
            for role in ("proxies", "nodes", "databases")
            for k, v in site[role].items()
        }
        for each in prepare("cluster", "render", self.path / "inventory.toml", self.path / "rendered"):
            name, shared = each["machine"], self.path / each["site"]
            subprocess.run(["install", "-d", "-o", "postgres", shared / "hinomi-backups"], check=True)
            machine = self.machines[name] = Machine(name, addresses[name], self.path / name, shared)
            if each["role"] == "node":
                machine.run("useradd", "--system", "--no-log-init", "hinomi-gateway")
            machine.run(f"{each['folder']}/install")
            if each["role"] == "proxy":
                public = self.certificate.read_text() + self.key.read_text()
                (machine.root / "etc/haproxy/hinomi/public.pem").write_text(public)
