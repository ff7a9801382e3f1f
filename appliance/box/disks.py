"""This machine's disks, and what has each in use."""

import os
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from appliance.runtime.errors import InputError, explain

DEADLINE_S = 30
# Only columns that util-linux 2.38 has, so no PARTN.
_COLUMNS = "PATH,TYPE,SIZE,LOG-SEC,RO,TRAN,VENDOR,MODEL,SERIAL,FSTYPE,LABEL,PARTLABEL,PARTUUID,MOUNTPOINTS"
# lsblk calls these disks too: memory, floppies, and an eMMC's firmware areas.
_NOT_DISKS = re.compile(r"(z?ram|fd)\d+|mmcblk\d+(boot\d|rpmb)")
_SYSTEM_MOUNTS = frozenset(
    {"/", "/usr", "/var", "/boot", "/boot/efi", "/boot/firmware", "/efi"}
    | {"/run/live/medium", "/run/initramfs/live", "/cdrom"}  # a live system's own stick
)


@dataclass(frozen=True)
class Partition:
    path: Path
    number: int
    name: str  # in the GPT
    uuid: str  # likewise: not the filesystem's
    size: int
    filesystem: str
    label: str


@dataclass(frozen=True)
class Disk:
    path: Path
    model: str
    serial: str
    size: int
    usb: bool
    read_only: bool
    partitions: tuple[Partition, ...]
    uses: tuple[str, ...]  # mount points, "swap", and the paths of devices that are stacked on it
    is_system: bool
    sector_size: int = 512

    def __str__(self) -> str:
        return f"{self.path} ({', '.join(filter(None, (self.model, in_units(self.size))))})"


class _Device(BaseModel):
    path: Path
    type: str | None
    size: int | None
    sector_size: int | None = Field(alias="log-sec")
    ro: bool
    tran: str | None
    vendor: str | None
    model: str | None
    serial: str | None
    fstype: str | None
    label: str | None
    partlabel: str | None
    partuuid: str | None
    mountpoints: list[str | None]  # for none, some versions say [null] and others []
    children: list["_Device"] = []


class _Listing(BaseModel):
    blockdevices: list[_Device]


def list_disks() -> list[Disk]:
    """Whole disks with a medium in them. Mounts are those that this process can see."""
    return [
        _disk(device)
        for device in _lsblk()
        if device.type == "disk" and device.size and not _NOT_DISKS.fullmatch(device.path.name)
    ]


def in_units(size: int) -> str:
    """Decimal, as it is printed on a disk."""
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"


def _lsblk() -> list[_Device]:
    try:
        done = subprocess.run(
            ["lsblk", "--json", "--bytes", "--tree", "--output", _COLUMNS],  # noqa: S607
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",  # a label is whatever bytes its maker chose
            env=os.environ | {"LC_ALL": "C.UTF-8"},
            timeout=DEADLINE_S,
            check=True,
        )
        return _Listing.model_validate_json(done.stdout).blockdevices
    except FileNotFoundError:
        cause = "there is no lsblk. This needs Linux, with util-linux 2.38 or later"
    except subprocess.TimeoutExpired:
        cause = f"lsblk gave no answer in {DEADLINE_S} s"
    except subprocess.CalledProcessError as error:
        cause = error.stderr.strip() or f"lsblk ended with status {error.returncode}"
    except ValidationError as error:
        cause = f"lsblk's answer is not understood ({explain(error)})"
    raise InputError(f"cannot list the disks: {cause}")


def _disk(device: _Device) -> Disk:
    uses = tuple(dict.fromkeys(_uses(device)))
    usb = device.tran == "usb"
    partitions = (_partition(child) for child in device.children if child.type == "part")
    # On other buses the vendor is "ATA" or a number.
    maker = device.vendor if usb else None
    return Disk(
        path=device.path,
        model=" ".join(f"{maker or ''} {device.model or ''}".split()),
        serial=(device.serial or "").strip(),
        size=device.size or 0,
        usb=usb,
        read_only=device.ro,
        partitions=tuple(sorted(partitions, key=lambda each: each.number)),
        uses=uses,
        is_system=not _SYSTEM_MOUNTS.isdisjoint(uses),
        sector_size=device.sector_size or 512,
    )


def _partition(device: _Device) -> Partition:
    name = device.path.name
    return Partition(
        path=device.path,
        number=int(name.removeprefix(name.rstrip("0123456789")) or 0),
        name=device.partlabel or "",
        uuid=device.partuuid or "",
        size=device.size or 0,
        filesystem=device.fstype or "",
        label=device.label or "",
    )


def _uses(device: _Device) -> Iterator[str]:
    for place in filter(None, device.mountpoints):
        yield "swap" if place == "[SWAP]" else place
    for child in device.children:
        if child.type != "part":
            yield str(child.path)
        yield from _uses(child)
