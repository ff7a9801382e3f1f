"""A centre's unit in the lab: its box, the serial tower on it, and a PC beside it."""

import time

from tests.image.rig import technician
from tests.image.rig.lab import HOST
from tests.image.rig.machine import patiently
from tests.support.devices.cables import Pty
from tests.support.devices.patlite import SerialTower
from tests.support.wire import Console

LOGIN = {"user": "night", "password": "correct horse"}
READINESS = "/run/hinomi-updates/readiness.json"
SITE = """\
# 北大阪消防指令センター
role = "desk"
centre = "north"
unit = "{unit}"
code = "{code}"
gateways = ["{lab.gateway_url}"]
ntp = ["{ntp}"]
ssh_keys = ["{lab.public_key}"]
{more}

[network]
address = "{box.address}/24"

[settings.updates]
quiet_s = 0

{wiring}
"""
TOWER = """\
[wiring.devices]
tower = { driver = "patlite-serial", model = "phe", port = "/dev/ttyUSB0" }

[wiring.outputs]
call = { device = "tower", channel = "red" }
fault = { device = "tower", channel = "amber" }
buzzer = { device = "tower", channel = "buzzer" }
"""


class Desk:
    def __init__(self, lab, box, unit="a", wiring=TOWER):
        self.lab, self.box, self.unit, self.tower = lab, box, unit, SerialTower()
        self.authority = box.folder / f"north.{unit}.console.crt"
        self._values = {"unit": unit, "code": lab.invite(unit), "ntp": HOST, "wiring": wiring}
        if wiring == TOWER:
            lead = lab.enter_context(Pty(self.tower, box.folder / "tower"))
            lab.callback(box.cut_power)  # before its lead is pulled
            box.options += ["-chardev", f"serial,id=tower,path={lead.link}"]
            box.options += ["-device", "usb-serial,chardev=tower"]

    def site_file(self, more=""):
        return SITE.format(lab=self.lab, box=self.box, more=more, **self._values)

    def set_up(self, more=""):
        """From an installed box that is off."""
        self.box.stick.save_in_notepad("site.txt", self.site_file(more))
        self.box.switch_on()
        technician.copy_recovery_key(self.box)
        technician.accept_site(self.box)
        self.leave_set_up()

    def leave_set_up(self):
        self.box.unplug("installer")
        self.authority.write_bytes(self.box.stick.read(self.authority.name))
        self.box.type("\n")
        self.await_work()

    def add_dispatcher(self):
        self.box.run(f"hinomi staff add {LOGIN['user']} --name 夜勤", LOGIN["password"])

    def await_work(self):
        checks = ("store", "console", "gateway", "bridge", "lamp")
        said = (f"""grep -qs '"{check}":true' {READINESS}""" for check in checks)
        by_this_desk = f"find {READINESS} -newermt '-5 seconds' | grep -q ."
        self.box.await_success(" && ".join(("systemctl is-active hinomi-desk", by_this_desk, *said)))

    def console(self, url=None):
        """Over HTTPS, trusting only what the box put on the stick."""
        return Console(url or self.box.url, LOGIN, authority=str(self.authority))

    def await_ringing(self):
        flashes = self.tower.history["red"]
        before = len(flashes)
        patiently(
            lambda: len(flashes) > before + 3 and "buzzer" in self.tower.lit(), "the tower to ring", 120
        )

    def await_calm(self):
        def is_dark():
            at, level = self.tower.history["red"][-1]
            return level == "off" and time.monotonic() - at > 3

        patiently(is_dark, "the call lamp to go out", 120)

    def take_a_call(self, saying):
        """From the tap to the end. Returns its id."""
        with self.lab.site.phone() as phone, self.console() as console:
            call_id = phone.dial()
            phone.say(call_id, saying)
            self.await_ringing()
            console.accept(call_id)
            console.call(call_id, caller_messages=1)
            console.complete(call_id)
            phone.call(call_id, status="completed")
        self.await_calm()
        return call_id

    def holds(self, call_id, saying):
        with self.console() as console:
            return console.texts(call_id) == [saying]
