"""The arm64 image on QEMU's `virt` board, whose PL061 is a GPIO controller with the kernel's own driver."""

import pytest

from tests.image.rig import technician
from tests.image.rig.desks import Desk
from tests.image.rig.machine import patiently

PACE = 0.3  # an emulated arm64 is slower still
CALL, BUZZER = 0, 1
PL061_DATA = 0x0903_03FC  # all eight lines, as the processor would read them
WIRING = f"""\
[wiring.devices]
pins = {{ driver = "gpiod", chip = "/dev/gpiochip0" }}

[wiring.outputs]
call = {{ device = "pins", channel = {CALL} }}
buzzer = {{ device = "pins", channel = {BUZZER} }}
fault = {{ device = "pins", channel = 2 }}
"""


@pytest.fixture(scope="module")
def desk(lab):
    return Desk(lab, lab.blank_box("a", "arm64", "192.0.2.11", tpm=False), wiring=WIRING)


def test_it_is_installed_from_usb_and_enrols(desk):
    box = desk.box
    box.stick.save_in_notepad("site.txt", desk.site_file())
    box.switch_on()
    technician.install(box)
    box.type("\n")
    box.answer("Type unprotected", "unprotected")
    technician.copy_recovery_key(box)
    technician.accept_site(box)
    desk.leave_set_up()
    box.await_text("管理者", "jpn")
    box.photograph("arm64-console")
    assert box.run("uname -m") == "aarch64"
    box.assert_sound()


def test_a_call_drives_a_gpio_line_of_the_kernel(lab, desk):
    def await_line(line, level):
        patiently(
            lambda: desk.box.register(PL061_DATA) >> line & 1 == level, f"line {line}", 120, every_s=0.1
        )

    desk.add_dispatcher()
    await_line(CALL, 0)
    with lab.site.phone() as phone, desk.console() as console:
        call_id = phone.dial()
        await_line(BUZZER, 1)
        for level in (1, 0, 1):
            await_line(CALL, level)
        console.accept(call_id)
        await_line(BUZZER, 0)
    assert "hinomi" in desk.box.run(f"gpioinfo --chip 0 {CALL}")
