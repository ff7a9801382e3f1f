"""A machine that runs the image, seen through the SSH that its site file has provisioned."""

import json
import shlex
import subprocess
from contextlib import contextmanager

from tests.image.rig.builds import RESULTS
from tests.image.rig.machine import Machine, patiently

BOOT_ID = "cat /proc/sys/kernel/random/boot_id"


class Box(Machine):
    def __init__(self, folder, arch, bridge, address, key, **options):
        super().__init__(folder, arch, bridge, **options)
        self.address, self.url = address, f"https://{address}/"
        self.stick = self.recovery_key = None
        settings = {
            "BatchMode": "yes",
            "ConnectTimeout": 60,
            "ServerAliveInterval": 20,
            "StrictHostKeyChecking": "accept-new",
            "UserKnownHostsFile": folder / "known_hosts",
            "LogLevel": "error",
            "ControlMaster": "auto",
            "ControlPath": self._sockets / "ssh",
            "ControlPersist": 600,
        }
        self._ssh = ["ssh", "-F", "none", "-i", key, *(f"-o{name}={each}" for name, each in settings.items())]

    def attempt(self, command, given=""):
        words = [*self._ssh, f"root@{self.address}", f"bash -o pipefail -c {shlex.quote(command)}"]
        return subprocess.run(words, input=given, capture_output=True, text=True, errors="replace")

    def run(self, command, given=""):
        done = self.attempt(command, given)
        assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
        return done.stdout.strip()

    def results(self, command):
        """Of a `hinomi` command, whatever its status."""
        return [json.loads(line) for line in self.attempt(f"hinomi {command}").stdout.splitlines()]

    def await_success(self, command):
        """The box may restart meanwhile."""
        loop = f"until {command}; do sleep 3; done"
        try:
            patiently(lambda: self.attempt(f"timeout 60 sh -c {shlex.quote(loop)}").returncode == 0, command)
        except AssertionError:
            self.photograph("gave-up")  # a box with no network can say why only there
            raise

    @contextmanager
    def restarting(self):
        before = self.run(BOOT_ID)
        yield
        self.await_success(f'[ "$({BOOT_ID})" != {before} ]')

    def assert_sound(self):
        """Every unit has started, and none has failed on the way."""
        self.await_success("! systemctl list-jobs --no-legend | grep -q .")
        assert self.run("systemctl --failed --no-legend") == ""
        assert self.run("systemctl is-system-running") == "running"
        assert self.attempt("journalctl --boot --quiet _PID=1 --grep 'Failed with result'").stdout == ""

    def slot(self):
        return self.run("grep -oP 'rauc.slot=\\K.' /proc/cmdline")

    def version(self):
        return self.run(". /etc/os-release && echo $IMAGE_VERSION")

    def await_stage(self, stage, version=None):
        """What the updater says, once it is this."""
        path = "/run/hinomi-updates/progress.json"
        of_it = f""" && grep -q '"version":"{version}"' {path}""" if version else ""
        self.await_success(f"""grep -qs '"stage":"{stage}"' {path}{of_it}""")
        return json.loads(self.run(f"cat {path}"))

    def photograph(self, name):
        RESULTS.mkdir(exist_ok=True)
        self.picture().save(RESULTS / f"{name}.png")
