"""Updates of a lone unit from a stick: a forged one, one that is cut short, a good one and a broken one."""

import pytest

from tests.image.rig import builds
from tests.image.rig.desks import Desk
from tests.image.rig.sticks import Stick
from tests.support.releases import make_bundle

GOOD, BROKEN, SAID = "900.1", "900.2", "更新の前の通報"
# At full speed an emulated box can take longer to start its browser than a trial allows.
PACE = 0.5


@pytest.fixture(scope="module")
def desk(lab):
    desk = Desk(lab, lab.installed_box("a", "192.0.2.11"))
    desk.set_up()
    desk.add_dispatcher()
    return desk


@pytest.fixture(scope="module")
def old_call(desk):
    return desk.take_a_call(SAID)


def offer(box, bundle):
    if "update" in box.sticks:
        box.unplug("update")
    stick = Stick.formatted(box.folder / "update.img")
    stick.copy(bundle, bundle.name)
    box.plug("update", stick.path)


def test_a_bundle_with_a_wrong_signature_is_refused(desk, old_call, tmp_path):
    box, slots = desk.box, "head -qc 1M /run/hinomi-disk/root-b /run/hinomi-disk/boot-b | sha256sum"
    before = box.run(slots)
    offer(box, make_bundle(tmp_path, GOOD))
    assert "signature" in box.await_stage("refused")["detail"]

    # RAUC itself refuses it too, should the updater be subverted.
    direct = box.attempt(
        "mcopy -i /dev/hinomi-stick '::*.raucb' /tmp/forged.raucb && rauc install /tmp/forged.raucb"
    )
    assert "signature verification failed" in direct.stdout + direct.stderr
    assert box.run(slots) == before


def test_a_power_cut_during_an_update_leaves_a_working_box(desk, old_call):
    box = desk.box
    offer(box, builds.later_release(GOOD))
    box.await_success("[ $(awk '{print $7}' /sys/class/block/vda5/stat) -gt 100000 ]")  # 50 MB of slot B
    assert "B_OK=0" in box.run("grub-editenv /boot/efi/EFI/BOOT/grubenv list")
    box.cut_power()
    box.unplug("update")
    box.switch_on()
    desk.await_work()
    assert (box.slot(), box.version()) == ("A", builds.version("amd64"))
    assert desk.holds(old_call, SAID)


def test_a_good_update_waits_for_the_call_to_end_and_keeps_the_data(lab, desk, old_call):
    box = desk.box
    with box.restarting(), lab.site.phone() as phone, desk.console() as console:
        call_id = phone.dial()
        desk.await_ringing()
        console.accept(call_id)
        box.plug("update", box.folder / "update.img")  # the one that was cut short
        box.await_stage("installed", GOOD)
        box.run("sleep 30 && test ! -e /run/hinomi-updater/restart")
        console.say(call_id, "まだつながっています")
        console.complete(call_id)
        phone.call(call_id, status="completed")
    assert (box.slot(), box.version()) == ("B", GOOD)
    assert "B_PROVEN=0" in box.run("grub-editenv /boot/efi/EFI/BOOT/grubenv list")
    box.await_stage("idle", GOOD)
    assert "B_PROVEN=1" in box.run("grub-editenv /boot/efi/EFI/BOOT/grubenv list")
    box.assert_sound()
    assert desk.holds(old_call, SAID)
    desk.take_a_call("更新のあと")


def test_an_older_release_is_refused_though_it_is_signed(desk):
    offer(desk.box, builds.built("amd64", ".raucb"))
    assert (
        desk.box.await_stage("refused", builds.version("amd64"))["detail"] == f"it is not newer than {GOOD}"
    )


def test_an_update_whose_application_is_broken_rolls_back_with_nobody_there(desk, old_call):
    box = desk.box
    offer(box, builds.later_release(BROKEN, broken=True))
    box.await_stage("trial", BROKEN)
    assert box.slot() == "A"
    assert box.await_stage("rolled-back", BROKEN)["detail"] == "hinomi-desk.service kept failing"
    desk.await_work()
    assert (box.slot(), box.version()) == ("B", GOOD)
    assert desk.holds(old_call, SAID)
    desk.take_a_call("戻ったあと")
    assert box.await_stage("rolled-back")  # with the stick still in, it is not tried again
    box.assert_sound()
