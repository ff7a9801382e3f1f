"""A LAN that leads nowhere, with a gateway and a time server on it, and the boxes that are plugged in."""

import os
import subprocess
from contextlib import ExitStack

from tests.image.rig import technician
from tests.image.rig.box import Box
from tests.image.rig.builds import SHARED, made_once
from tests.image.rig.sticks import Stick
from tests.support.chrony import TimeServer
from tests.support.faketime import SlowClock
from tests.support.site import Site

BRIDGE, HOST = "lan", "192.0.2.1"
INSTALLED = SHARED / "installed"


class Lab(ExitStack):
    def __init__(self, folder, pace=1):
        """The boxes and the time server live at `pace`. To a box, slower time is a faster processor."""
        super().__init__()
        assert os.environ.get("HINOMI_APART"), "`make test-image` gives this a network of its own"
        self.folder, self.ssh_key = folder, folder / "technician"
        _ip(f"link add {BRIDGE} type bridge", f"address add {HOST}/24 dev {BRIDGE}", f"link set {BRIDGE} up")
        self.callback(_ip, f"link delete {BRIDGE}")
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self.ssh_key], check=True)
        self.public_key = self.ssh_key.with_suffix(".pub").read_text().strip()
        self._clock = SlowClock(pace)
        self.enter_context(TimeServer(folder, HOST, clock=self._clock))
        self.site = self.enter_context(Site(folder))
        self.gateway_url = f"https://{HOST}:{self.site.port + 1}"
        self.site.prepare("authority", "renew", "--host", HOST, "--host", "127.0.0.1")
        self.feed_address, feed = f"127.0.0.1:{self.site.port + 20}", {"kind": "jma-socket", "name": "lab"}
        self.site.configure(
            units={"listen": f"0.0.0.0:{self.site.port + 1}"},
            timers={"accept_s": 3600, "lamp_s": 60, "silent_s": 20, "probe_wait_s": 60},
            quake_feeds=[feed | {"listen": self.feed_address, "senders": "127.0.0.1", "silence_s": 3600}],
            rollouts={"mbit_s": 1000, "stall_minutes": 90},
        )
        self.site.start_gateway()

    def invite(self, unit):
        return self.site.prepare("unit", "invite", "north", unit)[0]["code"]

    def blank_box(self, name, arch, address, **options):
        """With the installer's stick in it, and switched off."""
        box = Box(self.folder / name, arch, BRIDGE, address, self.ssh_key, clock=self._clock, **options)
        self.callback(box.disk.unlink)
        self.callback(box.cut_power)
        box.stick = Stick.flashed(box.folder / "stick.img", arch)
        self.callback(box.stick.path.unlink)
        box.plug("installer", box.stick.path)
        return box

    def installed_box(self, name, address, **options):
        """As the installer leaves an amd64. It is run once for all the files, and its disk is copied."""
        box = self.blank_box(name, "amd64", address, **options)
        with made_once(INSTALLED) as draft:
            if draft:
                box.switch_on()
                technician.install(box)
                box.cut_power()
                _copy(box.folder, draft)
        _copy(INSTALLED, box.folder)
        return box


def _copy(source, target):
    target.mkdir(exist_ok=True)
    subprocess.run(["cp", "--sparse=always", source / "disk.img", source / "firmware.fd", target], check=True)


def _ip(*commands):
    for command in commands:
        subprocess.run(["ip", *command.split()], check=True)
