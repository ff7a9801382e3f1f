"""A LAN that leads nowhere, with a gateway and a time server on it, and the boxes that are plugged into it."""

import os
import shlex
import subprocess
from contextlib import ExitStack

from tests.image.rig.machine import Machine, patiently
from tests.support.chrony import TimeServer
from tests.support.site import Site

BRIDGE, HOST = "lan", "192.0.2.1"


class Lab(ExitStack):
    def __init__(self, folder):
        super().__init__()
        assert os.environ.get("HINOMI_APART"), "run this with `make test-image`, which gives it a network of its own"
        self.folder, self.ssh_key = folder, folder / "technician"
        for command in (f"link add {BRIDGE} type bridge", f"address add {HOST}/24 dev {BRIDGE}", f"link set {BRIDGE} up"):
            subprocess.run(["ip", *command.split()], check=True)
        self.callback(subprocess.run, ["ip", "link", "delete", BRIDGE])
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self.ssh_key], check=True)
        self.enter_context(TimeServer(folder, HOST))
        self.site = self.enter_context(Site(folder))
        self.gateway_url = f"https://{HOST}:{self.site.port + 1}"
        self.site.gateway("authority", "renew", "--host", HOST, "--host", "127.0.0.1")
        self.site.configure(units={"listen": f"0.0.0.0:{self.site.port + 1}"})
        self.site.start_gateway()

    @property
    def public_key(self):
        return self.ssh_key.with_suffix(".pub").read_text().strip()

    def invite(self, unit, centre="north"):
        return self.site.gateway("unit", "invite", centre, unit)[0]["code"]

    def box(self, name, arch, address, **options):
        box = Box(self.folder / name, arch, address, self.ssh_key, **options)
        self.callback(box.cut_power)
        return box


class Box(Machine):
    """With the SSH that its site file has provisioned."""

    def __init__(self, folder, arch, address, key, **options):
        super().__init__(folder, arch, BRIDGE, **options)
        self.address, self.url, self.recovery_key = address, f"https://{address}/", None
        settings = {
            "BatchMode": "yes",
            "ConnectTimeout": 60,
            "ServerAliveInterval": 20,
            "StrictHostKeyChecking": "accept-new",
            "UserKnownHostsFile": folder / "known_hosts",
            "LogLevel": "error",
        }
        self._ssh = ["ssh", "-F", "none", "-i", key, *(f"-o{name}={value}" for name, value in settings.items())]

    def attempt(self, command, given=""):
        words = [*self._ssh, f"root@{self.address}", f"bash -o pipefail -c {shlex.quote(command)}"]
        return subprocess.run(words, input=given, capture_output=True, text=True, errors="replace")

    def run(self, command, given=""):
        done = self.attempt(command, given)
        assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
        return done.stdout.strip()

    def await_success(self, command, **patience):
        return patiently(lambda: self.attempt(command).returncode == 0, command, **patience)
