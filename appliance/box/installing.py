"""Putting the system that runs from the stick onto a disk."""

import os
import platform
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from appliance.box import fat, layout, paths
from appliance.box.booted import Booted
from appliance.box.copying import copy_and_verify
from appliance.box.disks import Disk, list_disks
from appliance.box.programs import ProgramError, run
from appliance.box.vault import HEADER_BYTES
from appliance.box.words import Trouble

ENTRY = "Hinomi"  # in the firmware's boot menu
COPIES = {"stick-boot": "boot-a", "stick-root": "root-a"}
# See image/root/usr/lib/hinomi/slots.sh. GRUB's block is always of this size.
VARIABLES = "ORDER=A B\nA_OK=1\nA_TRY=0\nA_PROVEN=1\nB_OK=0\nB_TRY=0\nB_PROVEN=0\nREASON=\n"
BLOCK = f"# GRUB Environment Block\n{VARIABLES}".ljust(1024, "#")


def holds_hinomi(disk: Disk) -> bool:
    return tuple(each.name for each in disk.partitions) == layout.NAMES


def holds_data(disk: Disk) -> bool:
    return holds_hinomi(disk) and disk.partitions[-1].filesystem != ""


def check_stick(booted: Booted) -> None:
    """Before anything is erased."""
    root = paths.PARTITIONS / "stick-root"
    try:
        run("veritysetup", "verify", root, root, booted.root_hash, f"--hash-offset={booted.hash_offset}")
    except ProgramError:
        raise Trouble(
            "USBメモリが壊れています。書き直してください。", "The stick is damaged. Write it again."
        ) from None


def bytes_to_copy() -> int:
    """Each is counted as it is written, and again as it is read back."""
    return 2 * sum(_size(paths.PARTITIONS / source) for source in COPIES)


def install(disk: Disk, *, keep_data: bool, copied: Callable[[int], object]) -> None:
    """The boot loader goes first and comes last, so that a disk is never started half-written."""
    if not keep_data:
        run(
            "sfdisk",
            "--lock",
            "--wipe",
            "always",
            "--wipe-partitions",
            "always",
            disk.path,
            given=layout.table(),
        )
        disk = _read_again(disk)
    parts = {each.name.removeprefix(layout.PREFIX): each.path for each in disk.partitions}
    for name in ("esp", "boot-b", *(() if keep_data else ("data",))):
        _blank(parts[name])
    for source, target in COPIES.items():
        copy_and_verify(paths.PARTITIONS / source, parts[target], _in_steps(copied))
    with tempfile.TemporaryDirectory() as scratch:
        block = Path(scratch, "grubenv")
        block.write_text(BLOCK)
        files = {
            "grubenv": block,
            "grub.cfg": paths.BOOT_FILES / "grub.cfg",
            _loader(): paths.BOOT_FILES / "loader.efi",
        }
        fat.make(parts["esp"], "ESP", {f"EFI/BOOT/{name}": source for name, source in files.items()})
    os.sync()
    start_first(disk)


def start_first(disk: Disk) -> None:
    """Ahead of the stick. Firmware that refuses still finds the loader by its name."""
    with suppress(ProgramError):
        for number in re.findall(rf"^Boot(\w{{4}})\*? {ENTRY}\b", run("efibootmgr"), re.MULTILINE):
            run("efibootmgr", "--delete-bootnum", "--bootnum", number)
        entry = ("--disk", disk.path, "--part", 1, "--label", ENTRY, "--loader", rf"\EFI\BOOT\{_loader()}")
        for first in re.findall(r"^BootOrder: (\w{4})", run("efibootmgr", "--create", *entry), re.MULTILINE):
            run("efibootmgr", "--bootnext", first)


def _loader() -> str:
    return layout.LOADERS[platform.machine()]


def _read_again(disk: Disk) -> Disk:
    run(
        "udevadm",
        "trigger",
        "--settle",
        "--action=change",
        f"--parent-match=/sys/class/block/{disk.path.name}",
    )
    for each in list_disks():
        if each.path == disk.path and holds_hinomi(each):
            return each
    raise Trouble("ディスクを区画に分けられませんでした。", "The disk did not take its partitions.")


def _blank(partition: Path) -> None:
    with partition.open("r+b") as start:
        start.write(bytes(HEADER_BYTES))
        start.flush()
        os.fsync(start.fileno())


def _size(device: Path) -> int:
    with device.open("rb") as opened:
        return opened.seek(0, os.SEEK_END)


def _in_steps(copied: Callable[[int], object]) -> Callable[[str, int, int], None]:
    reached: dict[str, int] = {}

    def tell(phase: str, done: int, _total: int) -> None:
        copied(done - reached.get(phase, 0))
        reached[phase] = done

    return tell
