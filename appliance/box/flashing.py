"""Which disk may be given the image, and how it is given it."""

import os
from contextlib import closing
from pathlib import Path

from appliance.box import gpt
from appliance.box.copying import Progress, Source, Stretch, Target
from appliance.box.disks import Disk, in_units, list_disks
from appliance.runtime.errors import InputError

# RAID sets and ZFS pools mark a disk near its end, and would still be recognised there.
ERASED_END = 4 << 20


def find(path: Path) -> Disk:
    """By its path, or by a link such as those in /dev/disk/by-id."""
    real = Path(os.path.realpath(path))
    for disk in list_disks():
        if disk.path == real:
            return disk
        if any(each.path == real for each in disk.partitions):
            raise InputError(f"{path} is a partition. Name the whole disk, which is {disk}.")
    raise InputError(f"{path} is not a disk of this machine. Leave it out to list the USB sticks.")


def objection(disk: Disk, image: Source, *, allow_non_usb: bool) -> str | None:
    """Why that disk must not be written, if there is a reason."""
    if disk.is_system:
        return f"{disk} is the system disk."
    if str(_mount_point(image.path)) in disk.uses:
        return f"{disk} holds the image itself."
    if not (disk.usb or allow_non_usb):
        return f"{disk} is not a USB disk. If you do mean it, add --allow-non-usb."
    if disk.read_only:
        return f"{disk} is read-only. Look for a write-protect switch."
    if disk.size < image.size:
        return f"{disk} is too small: it holds {disk.size:,} bytes, and the image is {image.size:,}."
    if disk.sector_size != gpt.SECTOR:
        return f"{disk} has sectors of {disk.sector_size} bytes, and the image starts only with {gpt.SECTOR}."
    if disk.uses:
        return f"{disk} is in use: {', '.join(disk.uses)}. Unmount or close that first, without ejecting it."
    return None


def contents(disk: Disk) -> list[str]:
    """A line for each partition, by which its owner may know the disk."""
    return [
        "  ".join(
            filter(None, (str(each.path), in_units(each.size), each.filesystem, each.label or each.name))
        )
        for each in disk.partitions
    ]


def write(image: Source, table: gpt.Table, disk: Disk, progress: Progress) -> None:
    """The first two sectors go last, so that a stick which was not finished never starts."""
    changed = InputError(f"{disk.path} was unplugged, changed or mounted meanwhile. Nothing was written.")
    if disk not in list_disks():
        raise changed
    head, backup = table.fitted(disk.size)
    erased_from = max(table.contents.stop, disk.size - ERASED_END)
    with closing(Target(disk.path)) as target:
        if target.size != disk.size:
            raise changed
        body = [
            Stretch.of(0, bytes(len(head))),
            Stretch.of(erased_from, backup.rjust(disk.size - erased_from, b"\0")),
            Stretch(table.contents.start, table.contents.stop, image.read),
        ]
        target.put(body, progress)
        target.put([Stretch.of(0, head)])
        target.announce_partitions()


def _mount_point(path: Path) -> Path:
    return next(each for each in path.resolve().parents if each.is_mount())
