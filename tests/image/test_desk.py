"""A centre's unit, from a blank box to a call, and what it keeps out."""

import hashlib
import io
import json
import re
import selectors
import shutil
import socket
import subprocess
import zipfile
from contextlib import ExitStack, suppress

import pytest

from appliance.box import layout
from firmware_bridge.messages import SOUNDS
from tests.image.rig import technician
from tests.image.rig.builds import RESULTS
from tests.image.rig.desks import LOGIN, Desk
from tests.image.rig.lab import HOST
from tests.image.rig.machine import patiently
from tests.image.rig.sticks import Stick
from tests.support import cups, green_scripts, paper, telegrams
from tests.support.demo import http
from tests.support.feeds import JmaSender
from tests.support.site import ADDRESS
from tests.support.wire import csrf_token, log_in

SAID = "母が台所で倒れました"
PERSONAL = ("消防 太郎", ADDRESS, "taro@example.com", SAID)
SWAYMSG = "swaymsg --socket /run/hinomi-screen/sway-ipc.*.sock"
# The exception is explained in docs/image.md.
MAY_SCORE = {"hinomi-dialogue@": 3.6}
TERMINAL = """\
quake = { device = "tower", channel = "green" }
quake-sound = { device = "pa", channel = "voice" }

[wiring.devices.pa]
driver = "speaker"
pcm = "null"
chime = "files/chime.wav"

[settings.quakes]
region = "632"
lat = 32.93
lon = 132.73
"""


def shows_console(box):
    """Logged in and filling the screen, so that its dark heading is in the corner."""
    return all(40 < each < 80 for each in box.picture().getpixel((2, 2)))


def await_console(box):
    patiently(lambda: shows_console(box), "the console")


@pytest.fixture(scope="module")
def desk(lab):
    return Desk(lab, lab.installed_box("a", "192.0.2.11"))


@pytest.fixture(scope="module")
def box(desk):
    return desk.box


def test_the_first_boot_shows_a_recovery_key_and_names_a_wrong_line(lab, desk, box):
    box.stick.save_in_notepad("site.txt", desk.site_file().replace(f"{box.address}/24", "192.0.2.311/24"))
    box.switch_on()
    technician.copy_recovery_key(box)
    box.await_text("line 12")
    box.photograph("wrong-line")
    assert re.search(r"12\s*行", box.text("jpn+eng"))


def test_a_file_from_notepad_enrols_the_box_and_no_unit_fails(lab, desk, box):
    box.unplug("installer")
    box.stick.save_in_notepad("site.txt", desk.site_file())
    box.stick.copy(lab.site.pack, "pack")
    box.plug("installer", box.stick.path)
    box.await_text("Put that right")
    box.type("\n")
    technician.accept_site(box)
    box.photograph("set-up")
    desk.leave_set_up()
    box.await_text("管理者", "jpn")
    box.assert_sound()
    assert [each["unit"] for each in lab.site.prepare("unit", "list")] == ["a"]
    box.await_success("chronyc -n sources | grep -qF '^* " + HOST + "'")
    assert box.run("date +%Z") == "JST"


def test_another_pc_makes_the_first_administrator_over_https(desk, box):
    (shown,) = box.results("staff set-up-code")
    pc = http()
    pc.verify = str(desk.authority)
    form = {"csrf_token": csrf_token(pc.get(box.url).text), "again": LOGIN["password"], **LOGIN}
    form |= {"user": "chief", "name": "管理", "code": next(iter(shown.values()))}
    assert pc.post(f"{box.url}set-up", form).ok
    assert [each["user"] for each in box.results("staff list")] == ["chief"]


def test_a_dispatcher_logs_in_at_the_box(desk, box):
    desk.add_dispatcher()
    # An emulated box hears of a key's release so late that it would repeat the key.
    box.run(f"{SWAYMSG} input type:keyboard repeat_rate 0")
    box.press("f5")
    box.await_text("Net119")
    box.type(LOGIN["user"], pause_s=1)
    box.press("tab", pause_s=10)
    # A starved box can lose a key, and a person would type the password again.
    for _ in range(3):
        box.type(f"{LOGIN['password']}\n", pause_s=1)
        with suppress(AssertionError):
            patiently(lambda: shows_console(box), "the console", 120)
            return
    pytest.fail(f"not logged in. The screen says:\n{box.text('jpn')}")


def test_a_call_rings_the_tower_and_is_answered_in_japanese_at_the_box(lab, desk, box):
    with lab.site.phone() as phone:
        call_id = phone.dial()
        desk.await_ringing()
        phone.say(call_id, SAID)
        box.await_text("example.com")
        box.photograph("ringing")
        box.press("f2")
        phone.call(call_id, status="active")
        desk.await_calm()

        box.press("f4", pause_s=15)
        box.press("grave_accent", pause_s=15)  # 半角/全角, which loads the dictionary
        box.type("kyuukyuusha", pause_s=1)
        box.type(" \n\n", pause_s=8)
        patiently(lambda: "救急車" in phone.texts(call_id), "the answer", 120)
        box.photograph("console")
        box.press("f8", pause_s=15)
        box.type("\n")
        phone.call(call_id, status="completed")


@pytest.mark.parametrize("script", green_scripts.ALL)
def test_green_threads_behave_under_the_python_of_the_image(box, script):
    assert box.run("/opt/hinomi/bin/python -I -", green_scripts.ALL[script]) == "sound"


def test_the_root_refuses_writes(box):
    assert "Read-only file system" in box.attempt("touch /usr/bin/intruder").stderr
    assert "Read-only file system" in box.attempt("mount -o remount,rw /; touch /etc/intruder").stderr
    assert box.attempt("dd if=/dev/zero of=/dev/mapper/root count=1 conv=fsync").returncode
    assert re.search(r"status: +verified", box.run("veritysetup status root"))
    for folder in ("/tmp", "/var", "/var/lib/hinomi"):
        assert "noexec" in box.run(f"findmnt --noheadings --output OPTIONS {folder}")


def answering_ports(address):
    """Those of all that take a connection, or even refuse one."""
    answered = set()
    for first in range(1, 65536, 900):
        with ExitStack() as stack, selectors.DefaultSelector() as waiting:
            for port in range(first, min(first + 900, 65536)):
                probe = stack.enter_context(socket.socket())
                probe.setblocking(False)
                probe.connect_ex((address, port))
                waiting.register(probe, selectors.EVENT_WRITE, port)
            while ready := waiting.select(2 if first == 1 else 0.3):
                answered |= {waiting.unregister(key.fileobj).data for key, _ in ready}
    return answered


def test_only_the_intended_ports_are_open(lab, box):
    box.run("systemd-run --collect --property RuntimeMaxSec=120 socat TCP-LISTEN:2323,fork /dev/null")
    box.await_success("ss -Hltn | grep -q :2323")
    assert answering_ports(box.address) == {22, 443}

    reach = f"socat /dev/null TCP:{lab.gateway_url.removeprefix('https://')},connect-timeout=5"
    as_user = "setpriv --clear-groups --reuid {0} --regid {0} " + reach
    assert box.attempt(as_user.format("hinomi-desk")).returncode == 0
    assert box.attempt(as_user.format("hinomi-screen")).returncode != 0


def test_there_is_no_way_to_a_login(box):
    assert box.attempt("pgrep 'getty|login'").stdout == ""
    assert box.run("awk -F : '$2 !~ /^[!*]/' /etc/shadow") == ""
    assert "passwordauthentication no" in box.run("sshd -T")


def test_each_service_scores_three_or_better(box):
    units = box.run("cd /etc/systemd/system && ls hinomi-*.service").split()
    scores = {}
    for unit in units:
        verdict = box.run(f"systemd-analyze security {unit.replace('@', '@any')} | tail -n 1")
        scores[unit.removesuffix(".service")] = float(re.search(r": (\d+\.\d)", verdict)[1])
    (RESULTS / "scores.json").write_text(json.dumps(scores, indent=2))
    assert len(scores) == 8
    assert {unit: score for unit, score in scores.items() if score > MAY_SCORE.get(unit, 3.0)} == {}


def test_a_stick_is_not_mounted_and_takes_a_support_bundle_with_no_personal_data(box):
    stick = Stick.formatted(box.folder / "support.img")
    box.plug("support", stick.path)
    box.await_success("test -e /dev/hinomi-stick")
    box.press("ctrl", "alt", "m")
    box.await_text("Back to the console")
    box.photograph("menu")
    box.type("3\n")
    box.await_text("The stick can come out")
    assert "/dev/sd" not in box.run("cat /proc/*/mounts 2>/dev/null || true")
    box.unplug("support")
    box.type("\n")
    await_console(box)

    (name,) = stick.names()
    bundle = zipfile.ZipFile(io.BytesIO(stick.read(name)))
    (RESULTS / "support.zip").write_bytes(stick.read(name))
    texts = {each: bundle.read(each).decode() for each in bundle.namelist()}
    assert "policy drop" in "".join(texts.values())
    assert "missing" not in texts["contents.txt"].lower()
    assert [(each, word) for each, text in texts.items() for word in PERSONAL if word in text] == []


def test_a_browser_that_has_lost_the_full_screen_is_given_it_again(box):
    box.run(f"{SWAYMSG} fullscreen disable")
    box.await_success(f"""{SWAYMSG} -t get_tree | grep -A 9 Chromium | grep -q '"fullscreen_mode": 1'""")
    await_console(box)


def test_flash_writes_a_usb_stick_but_no_disk_that_it_should_not(box):
    """In the box, since it is the one Linux here whose disks a test may write."""
    stick = Stick.formatted(box.folder / "blank.img")
    box.plug("blank", stick.path)
    box.await_success("test -e /dev/hinomi-stick")
    disk = box.run("realpath /dev/hinomi-stick")
    box.run("head -c 20M /dev/urandom >/tmp/small.img && truncate --size 5G /tmp/large.img")
    box.run("for each in /tmp/*.img; do echo , | sfdisk --label gpt $each; done")

    def flash(image, disk):
        return box.attempt(f"hinomi flash --yes /tmp/{image}.img {disk}")

    assert "system disk" in flash("small", "/dev/vda").stderr
    assert "too small" in flash("large", disk).stderr
    box.run(f"mkfs.ext4 -q -F {disk} 8M && mount -t ext4 {disk} /mnt")
    assert "in use: /mnt" in flash("small", disk).stderr
    box.run("umount /mnt")
    assert json.loads(flash("small", disk).stdout)["verified"]
    box.unplug("blank")

    with stick.path.open("rb") as written:
        digest = hashlib.sha256(written.read(19 << 20)[1 << 20 :]).hexdigest()
    assert box.run("dd if=/tmp/small.img bs=1M skip=1 count=18 | sha256sum").startswith(digest)
    assert b"No errors" in subprocess.run(["sfdisk", "--verify", stick.path], capture_output=True).stdout


@pytest.mark.parametrize("unit", ["hinomi-desk", "hinomi-bridge"])
def test_a_frozen_service_is_started_again(desk, box, unit):
    box.run(f"systemctl kill --signal STOP --kill-whom main {unit}")
    box.await_success(f"[ $(systemctl show --value --property NRestarts {unit}) = 1 ]")
    box.await_success(f"systemctl is-active {unit}")
    desk.await_work()
    desk.take_a_call(f"{unit} のあと")


def test_a_hung_kernel_is_reset_and_the_box_comes_back_with_nobody_there(desk, box):
    call_id = desk.take_a_call("再起動の前")
    box.run("logger before the hang && journalctl --sync")
    with box.restarting():
        box.attempt("sysctl kernel.panic=0 && echo c >/proc/sysrq-trigger")
    desk.await_work()
    await_console(box)
    box.assert_sound()
    assert desk.holds(call_id, "再起動の前")
    assert "before the hang" in box.run("journalctl --boot -1 --identifier root")


def change_site(desk, site_file, *folders):
    box = desk.box
    stick = Stick.formatted(box.folder / "change.img")
    stick.save_in_notepad("site.txt", site_file)
    for each in folders:
        stick.copy(each, each.name)
    box.plug("change", stick.path)
    technician.open_menu(box, 5)
    box.answer("Type the recovery key", box.recovery_key)
    technician.accept_site(box)
    box.unplug("change")
    box.type("\n")
    desk.await_work()


def test_the_site_is_changed_from_the_menu_to_add_a_printer_and_a_ups(lab, desk, box):
    printer = cups.Printer("office", 631, HOST)
    with cups.announcements(), ExitStack() as stack:
        printer.switch_on()
        stack.callback(printer.switch_off)
        # NUT's simulator reads the file that is named as its port.
        box.run("mkdir -m 755 /etc/nut/ 2>/dev/null || mkdir -p -m 755 /run/hinomi-boot/nut")
        box.run("cat >/etc/nut/auto", "ups.status: OL\nbattery.charge: 87\nbattery.runtime: 1800\n")
        change_site(desk, desk.site_file(f'printer = "{printer.uri}"\nups = "dummy-ups"'))

        call_id = desk.take_a_call("印刷してください")
        with desk.console() as console:
            token = {"csrf_token": csrf_token(console.page.text)}
            assert console.session.post(f"{box.url}calls/{call_id}/print", token).ok
        (sheet,) = patiently(printer.printed, "the sheet", 300)
        assert "印刷してください" in paper.text(sheet)
        findings = box.results("doctor")
        assert [each for each in findings if each["grade"] == "fault"] == []
        assert "87" in next(each["detail"] for each in findings if each["topic"] == "ups")
    box.assert_sound()


def test_a_ups_server_that_hangs_is_a_fault_and_the_desk_goes_on(box):
    process = "systemctl show --value --property MainPID hinomi-desk"
    before, since = box.run(process), box.run("date +@%s")
    box.run("pkill -STOP upsd")
    box.await_success(f"journalctl --quiet --unit hinomi-desk --since {since} --grep 'alarm ups|Traceback'")
    box.run("pkill -CONT upsd && sleep 10")
    assert box.run(process) == before


def test_the_raw_disk_shows_no_personal_data(box):
    # The stores are encrypted once more, so these lines are what shows that the partition is.
    box.run("cat >/var/lib/hinomi/site/in-the-clear && sync", "\n".join(PERSONAL))
    box.cut_power()

    def on_disk(*texts):
        patterns = [each for text in texts for each in ("-e", text)]
        search = ["grep", "--text", "--null-data", "--fixed-strings", "--only-matching", *patterns, box.disk]
        return subprocess.run(search, env={"LC_ALL": "C"}, capture_output=True).stdout

    assert on_disk("# GRUB Environment Block")
    assert not on_disk(*PERSONAL, LOGIN["password"], box.recovery_key, box.address)
    table = json.loads(subprocess.run(["sfdisk", "--json", box.disk], capture_output=True).stdout)
    assert tuple(each["name"] for each in table["partitiontable"]["partitions"]) == layout.NAMES


def test_with_another_tpm_only_the_recovery_key_opens_it_and_then_it_needs_none(desk, box):
    box.replace_tpm()
    box.switch_on()
    box.await_text("Type the recovery key")
    box.photograph("locked")
    box.type(f"{box.recovery_key}\n")
    desk.await_work()
    call_id = desk.take_a_call("入れ直しの前")

    box.cut_power()
    box.plug("installer", box.stick.path)
    box.switch_on(starting_from="installer")
    technician.install(box, keep_data=True)
    box.cut_power()
    box.switch_on()
    desk.await_work()
    assert desk.holds(call_id, "入れ直しの前")
    box.unplug("installer")


def test_an_earthquake_warning_closes_its_contact_and_the_bridge_can_read_the_sites_chime(
    lab, desk, box, tmp_path
):
    (tmp_path / "files").mkdir()
    shutil.copy(SOUNDS / "chime.wav", tmp_path / "files")
    await_console(box)
    change_site(desk, desk.site_file(f'dispatch = "{HOST}/32"') + TERMINAL, tmp_path / "files")
    with JmaSender.dialling(lab.feed_address) as feed, desk.console() as console:
        feed.send(telegrams.fresh(telegrams.bungo(4), arrival_in_s=120))
        patiently(lambda: "green" in desk.tower.lit(), "the contact", 120)
        page = console.session.get(f"{box.url}status/quakes?lang=en").text
    assert "cannot be played" not in page
    box.await_text("緊急地震速報", "jpn")
    box.photograph("quake")


def test_dispatch_control_has_its_port_and_its_sandbox_lets_a_ledger_be_made(desk, box):
    authority = str(desk.authority)
    assert http().get(f"https://{box.address}:8446/t/wrong", verify=authority).status_code == 404
    session, _ = log_in(box.url, **LOGIN, authority=authority)
    assert "指令管制日報" in paper.text(session.get(f"{box.url}reports/6.pdf").content)
