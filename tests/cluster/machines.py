"""A machine: a network namespace, with an /etc, a /var/lib and a /run of its own.

Nothing here is systemd. A service is started with its shipped unit's command and user.
"""

import configparser
import os
import shlex
import signal
import subprocess
from contextlib import suppress

from tests.support.data import CHECKOUT

BRIDGE = "lan"
_INSIDE = """
    for each in etc var/lib run srv; do mount --bind "$0/$each" "/$each"; done
    mount --bind "$PATRONI" /mnt
    unset PATRONI
    exec "$@"
"""


def ip(*arguments):
    subprocess.run(["ip", *" ".join(arguments).split()], check=True)


class Machine:
    def __init__(self, name, address, root, shared):
        """`shared` is its /srv, which a site's machines have in common."""
        self.name, self.address, self.root, self.services = name, address, root, {}
        for folder in ("var/lib", "run"):
            (root / folder).mkdir(parents=True)
        (root / "srv").symlink_to(shared)
        subprocess.run(["cp", "-a", "/etc", root], check=True)
        ip("netns add", name)
        ip("link add", name, "type veth peer name eth0 netns", name)
        ip("link set", name, "master", BRIDGE, "up")
        for setting in (f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up"):
            ip("-n", name, setting)

    def attempt(self, *command, user="root", **options):
        return subprocess.run(**self._inside(command, user), capture_output=True, text=True, **options)

    def run(self, *command, **options):
        done = self.attempt(*command, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def start(self, name, *command, user="root", cwd="/"):
        with (self.root / f"{name}.log").open("a") as log:
            self.services[name] = subprocess.Popen(
                **self._inside(command, user) | {"cwd": cwd}, stdout=log, stderr=log
            )

    def start_unit(self, name):
        command, user = unit(self.root / f"etc/systemd/system/{name}.service")
        self.start(name, *command, user=user)

    def stop(self, name, how=signal.SIGTERM):
        process = self.services.pop(name)
        process.send_signal(how)
        return process.wait()

    def unplug(self):
        ip("link set", self.name, "nomaster")

    def plug_in(self):
        ip("link set", self.name, "master", BRIDGE)

    def cut_power(self):
        """Unplugged first, so that nobody hears its connections close."""
        self.unplug()
        listing = ["ip", "netns", "pids", self.name]
        while pids := subprocess.run(listing, capture_output=True, check=True).stdout.split():
            for pid in pids:
                with suppress(ProcessLookupError):
                    os.kill(int(pid), signal.SIGKILL)
        while self.services:
            self.services.popitem()[1].wait()

    def _inside(self, command, user):
        patroni = {"PATRONI": str(CHECKOUT / "build/patroni"), "PATH": "/mnt/bin:/usr/sbin:/usr/bin"}
        become = ["setpriv", "--reuid", user, "--regid", user, "--init-groups", "env", "PYTHONPATH=/mnt"]
        entering = ["ip", "netns", "exec", self.name, "sh", "-ec", _INSIDE, self.root]
        arguments = [*entering, *([] if user == "root" else become), *command]
        return {"args": list(map(str, arguments)), "env": patroni | {"LANG": "C.UTF-8"}, "cwd": "/"}


def unit(file):
    parsed = configparser.ConfigParser(strict=False, interpolation=None)
    parsed.read(file)
    return shlex.split(parsed["Service"]["ExecStart"]), parsed["Service"]["User"]
