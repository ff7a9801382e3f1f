"""Site files."""

from appliance.box.site import reading
from appliance.box.site.checking import Surroundings
from image.tools import SOURCE

CODE = "3BZD-N0CY-AXG1-JNQK-YE5T-WZGB"
SSH_KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8g"
BLANK_BOX = Surroundings(ports=["enp1s0"], files=[], ups_drivers=["usbhid-ups"], is_enrolled=False)


def example(role):
    """As it is on the stick, with the one thing filled in that must be."""
    text = (SOURCE / f"stick/example-{role}.txt").read_text()
    return text.replace("ここに登録コード / the enrolment code", CODE)


def changed(text, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def read(text, around=BLANK_BOX):
    return reading.read("site.txt", text if isinstance(text, bytes) else text.encode(), around)


def desk(*changes):
    return read(changed(example("desk"), *changes))


def paired(*changes):
    pair = '[pair]\npartner = "192.0.2.12"\naddress = "192.0.2.10"\n[wiring.devices]'
    return desk("[wiring.devices]", pair, *changes)


def gateway(*changes):
    text = changed(example("gateway"), '"admin.pub"', f'"{SSH_KEY}"', *changes)
    return read(text, Surroundings(ports=["enp1s0"]))
