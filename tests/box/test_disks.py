"""What is made of lsblk's answer."""

from pathlib import Path

import pytest

from appliance.box.disks import Disk, Partition, list_disks
from appliance.runtime.errors import InputError
from tests.support.disks import Lsblk, device


@pytest.fixture
def lsblk(tmp_path, monkeypatch):
    return Lsblk(tmp_path, monkeypatch)


def test_the_real_lsblk_is_understood_and_agrees_with_the_kernel():
    for disk in list_disks():
        assert disk.size == int(Path("/sys/block", disk.path.name, "size").read_text()) * 512


@pytest.mark.parametrize("unmounted", [[None], []])
def test_a_stick_is_described_with_its_partitions_in_order(lsblk, unmounted):
    named = {"partlabel": "site", "partuuid": "0a-1", "fstype": "vfat", "label": "消防"}
    parts = [device("/dev/sdb10", "part", 5, mountpoints=unmounted), device("/dev/sdb2", "part", 7, **named)]
    lsblk.shows(
        device("/dev/sdb", size=99, tran="usb", vendor="BUFFALO ", model="Flash", serial="07", on=parts)
    )

    partitions = (
        Partition(Path("/dev/sdb2"), 2, "site", "0a-1", 7, "vfat", "消防"),
        Partition(Path("/dev/sdb10"), 10, "", "", 5, "", ""),
    )
    assert list_disks() == [
        Disk(Path("/dev/sdb"), "BUFFALO Flash", "07", 99, True, False, partitions, (), False)
    ]


def test_the_system_disk_is_found_under_lvm_on_luks(lsblk):
    volumes = [
        device("/dev/mapper/vg-root", "lvm", mountpoints=["/"]),
        device("/dev/mapper/vg-swap", "lvm", mountpoints=["[SWAP]"]),
    ]
    locked = device("/dev/nvme0n1p3", "part", on=[device("/dev/mapper/luks", "crypt", on=volumes)])
    lsblk.shows(device("/dev/nvme0n1", on=[locked]), device("/dev/sda", mountpoints=["/srv", "/home"]))

    system, other = list_disks()
    assert system.is_system
    assert system.uses == ("/dev/mapper/luks", "/dev/mapper/vg-root", "/", "/dev/mapper/vg-swap", "swap")
    assert [each.number for each in system.partitions] == [3]
    assert (other.is_system, other.uses) == (False, ("/srv", "/home"))


def test_what_is_no_disk_is_left_out(lsblk):
    lsblk.shows(
        *(device("/dev/loop0", "loop"), device("/dev/sr0", "rom"), device("/dev/zram0"), device("/dev/fd0")),
        *(device("/dev/sdc", size=0), device("/dev/mmcblk0boot1"), device("/dev/mmcblk0")),
    )
    assert [each.path.name for each in list_disks()] == ["mmcblk0"]


def test_a_label_in_shift_jis_hides_no_disk(lsblk):
    label = "消防".encode("cp932").decode(errors="surrogateescape")
    lsblk.shows(device("/dev/sdb", on=[device("/dev/sdb1", "part", label=label)]))
    assert len(list_disks()[0].partitions) == 1


@pytest.mark.parametrize(
    ("script", "cause"),
    [("echo unknown column >&2; exit 1", "unknown column"), ("echo NAME", "not understood")],
)
def test_a_failing_lsblk_is_not_taken_for_no_disks(lsblk, script, cause):
    lsblk.runs(script)
    with pytest.raises(InputError, match=f"cannot list the disks: .*{cause}"):
        list_disks()
