"""A dispatch room in network namespaces: two units with real keepalived, a LAN, and two lines to a gateway.

The test's own namespace is the switch, the gateway's host and the dispatcher's PC.
"""

import os
import signal
import subprocess
import tomllib
from contextlib import contextmanager
from pathlib import Path

import tomli_w

from appliance.cli.demo import schematic
from tests.support.commands import HINOMI, prepare, run
from tests.support.pair import OTHER, Units
from tests.support.site import ADDRESS, LOGIN, write_certificate
from tests.support.waiting import eventually
from tests.support.wire import Console, Phone

# Ranges that are reserved for documentation.
NETWORKS = {"lan": "192.0.2", "fibre": "198.51.100", "lte": "203.0.113"}
HOSTS = {"a": 11, "b": 12}
SHARED = "192.0.2.10"


def ip(*words):
    return subprocess.run(["ip", *words], check=True, capture_output=True, text=True).stdout


def address(network, unit=None):
    return f"{NETWORKS[network]}.{HOSTS.get(unit, 1)}"


class Room(Units):
    def __init__(self, path):
        super().__init__(path)
        self.processes = {}
        self.certificate, self._key = path / "site.crt", path / "site.key"
        write_certificate(self.certificate, self._key, [SHARED, *(address("lan", unit) for unit in HOSTS)])
        self._lay_cables()
        self._set_up_gateway()
        for unit in HOSTS:
            self.enrol(unit, "--listen", "0.0.0.0:443", "--certificate", self.certificate, "--key", self._key)
            self._configure(unit)
        prepare("staff", "add", LOGIN["user"], "--name", "夜勤", "--dir", path / "a", stdin=LOGIN["password"])

    def __enter__(self):
        for unit in HOSTS:
            self.start(unit)
        self.await_whole()
        return self

    def __exit__(self, *_):
        for name in list(self.processes):
            self.kill(name)

    def url(self, unit=None):
        return f"https://{address('lan', unit) if unit else SHARED}/"

    def console(self, unit):
        return Console(self.url(unit), LOGIN, authority=self.certificate)

    def phone(self):
        return Phone(self._caller["url"])

    def gateway(self, *arguments):
        return prepare(*arguments, "--dir", self.path / "gateway")

    def run(self, unit, *arguments):
        command = ["ip", "netns", "exec", unit, *HINOMI, *arguments, "--dir", self.path / unit]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    def host(self, unit):
        return address("lan", unit)

    def enrol(self, unit, *options):
        (invitation,) = self.gateway("unit", "invite", "north", unit, "--replace")
        gateway = f"https://{address('fibre')}:8443"
        done = self.run(
            unit,
            "desk",
            "enrol",
            "--code",
            invitation["code"],
            "--gateway",
            gateway,
            "--simulated-pins",
            *options,
        )
        assert done.returncode == 0, done.stderr
        return done

    def start(self, unit, *parts):
        folder = self.path / unit
        commands = {
            "bridge": [*HINOMI, "serve", "bridge"],
            "desk": [*HINOMI, "serve", "desk"],
            "keepalived": [
                "keepalived",
                "-nlPG",
                "-f",
                "keepalived.conf",
                "-p",
                folder / "main.pid",
                "-r",
                folder / "vrrp.pid",
            ],
        }
        if "keepalived" in (parts or commands):
            (folder / "keepalived.conf").write_text(run("pair", "keepalived", "--dir", folder).stdout)
        for part in parts or commands:
            self._spawn(f"{unit}/{part}", ["ip", "netns", "exec", unit, *commands[part]], folder)

    def kill(self, *names):
        for name in names:
            os.killpg(self.processes[name].pid, signal.SIGKILL)
            self.processes.pop(name).wait()

    def holders(self):
        return [unit for unit in HOSTS if f"{SHARED}/" in ip("-n", unit, "address")]

    @contextmanager
    def killed(self, unit):
        self.kill(f"{unit}/desk")
        yield
        self.start(unit, "desk")

    @contextmanager
    def frozen(self, unit, *parts):
        groups = [self.processes[f"{unit}/{part}"].pid for part in parts]
        for group in groups:
            os.killpg(group, signal.SIGSTOP)
        try:
            yield
        finally:
            for group in groups:
                os.killpg(group, signal.SIGCONT)

    @contextmanager
    def unplugged(self, unit, *networks):
        for network in networks or NETWORKS:
            ip("link", "set", f"{unit}-{network}", "down")
        try:
            yield
        finally:
            for network in networks or NETWORKS:
                ip("link", "set", f"{unit}-{network}", "up")

    @contextmanager
    def partitioned(self):
        """Each still reaches the dispatcher's PC and the gateway."""
        self._isolate("on")
        try:
            yield
        finally:
            self._isolate("off")

    def logs(self):
        return "\n".join(log.read_text() for log in sorted(self.path.glob("*.log")))

    def _isolate(self, state):
        for unit in HOSTS:
            ip("link", "set", f"{unit}-lan", "type", "bridge_slave", "isolated", state)

    def _lay_cables(self):
        for unit in HOSTS:
            ip("netns", "add", unit)
            ip("-n", unit, "link", "set", "lo", "up")
        for network in NETWORKS:
            ip("link", "add", network, "up", "type", "bridge")
            ip("address", "add", f"{address(network)}/24", "dev", network)
            for unit in HOSTS:
                port = f"{unit}-{network}"
                ip(
                    "link",
                    "add",
                    port,
                    "up",
                    "master",
                    network,
                    "type",
                    "veth",
                    "peer",
                    network,
                    "netns",
                    unit,
                )
                ip("-n", unit, "address", "add", f"{address(network, unit)}/24", "dev", network)
                ip("-n", unit, "link", "set", network, "up")

    def _set_up_gateway(self):
        (self.path / "sources").mkdir()
        schematic.write_sources(self.path / "sources")
        prepare("geo", "import", self.path / "pack", self.path / "sources")
        self.gateway(
            "gateway",
            "init",
            "--url",
            "http://127.0.0.1:8080",
            "--listen",
            "127.0.0.1:8080",
            "--pack",
            self.path / "pack",
        )
        self.gateway("authority", "create", "--host", address("fibre"), "--host", address("lte"))
        self.gateway("centre", "set", "north", "--name", "北大阪消防指令センター")
        (self._caller,) = self.gateway("caller", "add", "--name", "消防 太郎", "--address", ADDRESS)
        self._spawn("gateway", [*HINOMI, "serve", "gateway"], self.path / "gateway")
        eventually(lambda: (self.path / "gateway.log").read_text().count("listening on") >= 2, "the gateway")

    def _configure(self, unit):
        file = self.path / unit / "desk.toml"
        uplinks = [
            {"name": line, "interface": line, "gateways": [f"https://{address(line)}:8443"]}
            for line in ("fibre", "lte")
        ]
        pair = {
            "partner": [f"{address('lan', OTHER[unit])}:8444"],
            "address": f"{SHARED}/24",
            "interface": "lan",
            "run": f"/run/hinomi-{unit}",
        }
        Path(pair["run"]).mkdir()  # as tmpfiles.d does
        file.write_text(tomli_w.dumps(tomllib.loads(file.read_text()) | {"uplinks": uplinks, "pair": pair}))

    def _spawn(self, name, command, folder):
        with (self.path / f"{name.replace('/', '-')}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                command, cwd=folder, stdout=log, stderr=log, process_group=0
            )
