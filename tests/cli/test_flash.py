"""`hinomi flash`, on files that stand for sticks. sfdisk judges what it leaves on them."""

import hashlib
import json
import os
import pty
import shutil
import subprocess
import tempfile

import pytest
from click.testing import CliRunner

from appliance.box.copying import CHUNK
from appliance.cli.main import hinomi
from tests.support.commands import HINOMI, prepare
from tests.support.disks import MIB, Lsblk, device, partitioned, sfdisk

IMAGE_SIZE = 6 * MIB
STICK_SIZE = 12 * MIB + 512


class Bench:
    def __init__(self, folder, monkeypatch):
        self.lsblk = Lsblk(folder, monkeypatch)
        self.image, self.stick, self.sums = folder / "hinomi.img", folder / "sdb", folder / "SHA256SUMS"
        self.digest = hashlib.sha256(self.image.read_bytes()).hexdigest()
        self.sums.write_text(f"{'0' * 64}  hinomi.raucb\n{self.digest}  hinomi.img\n")
        self.plug_in()

    def entry(self, **columns):
        photos = device(f"{self.stick}1", "part", 2 * MIB, fstype="vfat", label="PHOTOS")
        usual = {"size": self.stick.stat().st_size, "tran": "usb", "model": "Flash", "serial": "07"}
        return device(self.stick, **usual | {"on": [photos]} | columns)

    def plug_in(self, **columns):
        self.lsblk.shows(self.entry(**columns))

    def flash(self, *arguments):
        return CliRunner().invoke(hinomi, ["flash", *map(str, arguments)], catch_exceptions=False)

    def refusal(self, *arguments):
        """Its message, once the stick is seen to be untouched."""
        before = self.stick.read_bytes()
        done = self.flash(*arguments or (self.image, self.stick, "--yes"))
        assert (done.exit_code, done.stdout) == (1, "")
        assert self.stick.read_bytes() == before
        return done.stderr

    def answer(self, typed, meanwhile=lambda: None):
        """On a terminal. Gives the exit status, and all that was said."""
        keyboard, terminal = pty.openpty()
        command = [*HINOMI, "flash", self.image, self.stick]
        with subprocess.Popen(command, stdin=terminal, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
            said = b""
            while b"[y/N]" not in said and (more := run.stderr.read1()):
                said += more
            meanwhile()
            os.write(keyboard, typed)
            printed, rest = run.communicate()
        os.close(keyboard)
        os.close(terminal)
        assert all(json.loads(line) for line in printed.splitlines())
        return run.returncode, (said + rest).decode()


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    partitioned(folder / "hinomi.img", IMAGE_SIZE, "site", "root")
    partitioned(folder / "sdb", STICK_SIZE, "photos")
    return folder


@pytest.fixture
def bench(originals, tmp_path, monkeypatch):
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    return Bench(tmp_path, monkeypatch)


def partitions(path):
    listed = sfdisk("--json", path)
    assert listed.stderr == ""  # where it complains of a misplaced backup or a wrong MBR
    return [each | {"node": None} for each in json.loads(listed.stdout)["partitiontable"]["partitions"]]


def test_a_larger_stick_gets_the_image_and_a_table_that_fits_it(bench, tmp_path):
    (link := tmp_path / "usb-Flash_07").symlink_to(bench.stick)
    done = bench.flash(bench.image, link, "--yes")

    stick = {"disk": str(bench.stick), "model": "Flash", "serial": "07", "bytes": STICK_SIZE}
    proof = {"image": str(bench.image), "sha256": bench.digest, "verified": True}
    assert json.loads(done.stdout) == stick | proof
    assert all(f"{phase}: 100%" in done.stderr for phase in ("checking the image", "writing", "verifying"))
    written = bench.stick.read_bytes()
    assert written[1024 : 5 * MIB] == bench.image.read_bytes()[1024 : 5 * MIB]
    assert not any(written[-4 * MIB : -33 * 512])
    assert partitions(bench.stick) == partitions(bench.image)

    fitted = shutil.copy(bench.image, tmp_path / "fitted")
    os.truncate(fitted, STICK_SIZE)
    sfdisk("--relocate", "gpt-bak-std", fitted)
    expected = fitted.read_bytes()
    assert (written[:1024], written[-33 * 512 :]) == (expected[:1024], expected[-33 * 512 :])


def test_a_stick_of_just_the_size_becomes_the_image_itself(bench):
    os.truncate(bench.stick, IMAGE_SIZE)
    bench.plug_in(tran=None)
    prepare("flash", bench.image, bench.stick, "--yes", "--allow-non-usb")
    assert bench.stick.read_bytes() == bench.image.read_bytes()


def test_with_no_disk_it_lists_the_sticks_and_says_why_others_will_not_do(bench, tmp_path):
    others = [device(tmp_path / "sda"), device(tmp_path / "sdc", tran="usb", mountpoints=["/media/x"])]
    bench.lsblk.shows(bench.entry(), *others)
    done = bench.flash(bench.image)
    assert (json.loads(done.stdout)["disk"], json.loads(done.stdout)["labels"]) == (
        str(bench.stick),
        ["PHOTOS"],
    )
    assert "sdc (8.0 GB) is in use: /media/x" in done.stderr
    bench.lsblk.shows(*others)
    assert "no USB stick" in bench.refusal(bench.image)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"on": [device("p4", "part", on=[device("root", "crypt", mountpoints=["/"])])]}, "the system disk"),
        ({"on": [device("p1", "part", mountpoints=["/media/photos"])]}, "in use: /media/photos"),
        ({"on": [device("p1", "part", on=[device("vault", "crypt")])]}, "in use: vault"),
        ({"mountpoints": ["[SWAP]"]}, "in use: swap"),
        ({"size": IMAGE_SIZE - 512}, "too small"),
        ({"size": STICK_SIZE + 512}, "changed"),
        ({"ro": True}, "read-only"),
        ({"tran": "sata"}, "add --allow-non-usb"),
        ({"log-sec": 4096}, "sectors of 4096 bytes"),
    ],
)
def test_an_unfit_disk_is_refused(bench, columns, message):
    bench.plug_in(**columns)
    assert message in bench.refusal()


def test_the_disk_that_holds_the_image_is_refused(bench):
    bench.plug_in(mountpoints=["/dev/shm"])  # the one mount, other than the root, that every machine has
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        assert "holds the image" in bench.refusal(shutil.copy(bench.image, folder), bench.stick, "--yes")


def test_wrong_arguments_are_explained(bench, tmp_path):
    assert "is a partition" in bench.refusal(bench.image, f"{bench.stick}1", "--yes")
    assert "not a disk of this machine" in bench.refusal(bench.image, tmp_path / "sdz", "--yes")
    assert "add --yes" in bench.refusal(bench.image, bench.stick)
    os.mkfifo(tmp_path / "pipe")
    assert "Name the image first" in bench.refusal(tmp_path / "pipe", bench.image)


def flipped(content, offset):
    return content[:offset] + bytes([content[offset] ^ 1]) + content[offset + 1 :]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda image: b"", "not a disk image: it has no GUID partition table"),
        (lambda image: b"hsqs" + bytes(9000), "it is an update bundle"),
        (lambda image: image[:-1], "cut short"),
        (lambda image: flipped(image, 570), "partition table is damaged"),
        (lambda image: flipped(image, 1100), "partition table is damaged"),
        (lambda image: flipped(image, 3 * MIB), "does not match"),
    ],
)
def test_a_bad_image_is_refused(bench, spoil, message):
    bench.image.write_bytes(spoil(bench.image.read_bytes()))
    assert message in bench.refusal()


def test_checksums_may_be_from_windows_or_absent_but_not_another_releases(bench):
    bench.sums.write_text(f"{'0' * 64}  other.img\n")
    assert "does not list hinomi.img" in bench.refusal()
    bench.sums.write_text(f"{bench.digest.upper()} *before renaming.img\r\n", encoding="utf-16")
    assert prepare("flash", bench.image, bench.stick, "--yes")[0]["sha256"] == bench.digest
    bench.sums.unlink()
    done = bench.flash(bench.image, bench.stick, "--yes")
    assert json.loads(done.stdout)["sha256"] is None
    assert "no SHA256SUMS" in done.stderr


def test_it_shows_what_would_be_lost_and_erases_only_that_disk_on_a_yes(bench):
    before = bench.stick.read_bytes()
    status, said = bench.answer(b"\n")
    assert (status, "vfat  PHOTOS" in said, "nothing was written" in said) == (1, True, True)
    status, said = bench.answer(b"y\n", meanwhile=lambda: bench.plug_in(serial="08"))
    assert (status, "changed" in said) == (1, True)
    assert bench.stick.read_bytes() == before

    assert bench.answer(b"y\n")[0] == 0
    assert partitions(bench.stick) == partitions(bench.image)


def press_control_c(_):
    raise KeyboardInterrupt  # a real SIGINT is ignored when the tests run in the background


@pytest.mark.parametrize(
    ("mishap", "message"),
    [
        (press_control_c, "interrupted"),
        (lambda stick: os.truncate(stick, CHUNK), "Was it pulled out?"),
    ],
)
def test_an_unfinished_stick_has_no_table_to_start_from(bench, monkeypatch, mishap, message):
    def show(_, label, done, total):
        if label == "verifying":
            mishap(bench.stick)

    monkeypatch.setattr("appliance.cli.flash._Bars.show", show)
    done = bench.flash(bench.image, bench.stick, "--yes")
    assert (done.exit_code, done.stdout) == (1, "")
    assert message in done.stderr
    assert not any(bench.stick.read_bytes()[:1024])
