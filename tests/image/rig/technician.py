"""The steps of docs/install.md, at the box's own keyboard and monitor."""

import re

from tests.image.rig.lab import HOST


def install(box, *, keep_data=False):
    box.answer("Which disk", "1")
    if keep_data:
        box.answer("Keep the data", "1")
    box.answer(*(("Type install", "install") if keep_data else ("Type erase", "erase")))
    box.answer("Leave the stick in", "")


def copy_recovery_key(box):
    box.await_text("Write it down")
    groups = re.findall(r"\d{6}", box.text().replace(" ", ""))
    assert len(groups) == 8, box.text()
    box.recovery_key = "".join(groups)
    box.type("\n")
    box.answer("from your paper", box.recovery_key)


def accept_site(box):
    box.answer("Set the box up so", "1")
    box.await_text("Take the stick out")


def open_menu(box, number):
    box.press("ctrl", "alt", "m")
    box.answer("Back to the console", str(number))


def desk_site(lab, box, unit, code, *, top="", tables=""):
    return f"""\
# 北大阪消防指令センター
role = "desk"
centre = "north"
unit = "{unit}"
code = "{code}"
gateways = ["{lab.gateway_url}"]
ntp = ["{HOST}"]
ssh_keys = ["{lab.public_key}"]
{top}

[network]
address = "{box.address}/24"

{tables}
"""


TOWER = """
[wiring.devices]
tower = { driver = "patlite-serial", model = "phe", port = "/dev/ttyUSB0" }

[wiring.outputs]
call = { device = "tower", channel = "red" }
fault = { device = "tower", channel = "amber" }
buzzer = { device = "tower", channel = "buzzer" }
"""
