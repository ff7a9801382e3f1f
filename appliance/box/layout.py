"""The partitions of an installed disk. Boxes in service have these sizes, so none can grow."""

from typing import NamedTuple

PREFIX = "hinomi-"  # of every partition's name, on the disk and on the stick
EFI_SYSTEM = "C12A7328-F81F-11D2-BA4B-00A0C93EC93B"
LINUX = "0FC63DAF-8483-4772-8E79-3D69D8477DE4"
WINDOWS_DATA = "EBD0A0A2-B9E5-4433-87C0-68B6B72699C7"
MIB = 1 << 20
ESP_MIB, BOOT_MIB, ROOT_MIB = 64, 256, 2048
LEAST_DISK_BYTES = 15 * 10**9  # sold as 16 GB. It leaves the data 10 GB.
LOADERS = {"x86_64": "BOOTX64.EFI", "aarch64": "BOOTAA64.EFI"}  # what UEFI firmware looks for


class Part(NamedTuple):
    name: str
    kind: str
    size_mib: int | None  # None takes the rest


# The boot loader knows them by their numbers.
PARTS = (
    Part("esp", EFI_SYSTEM, ESP_MIB),
    Part("boot-a", LINUX, BOOT_MIB),
    Part("boot-b", LINUX, BOOT_MIB),
    Part("root-a", LINUX, ROOT_MIB),
    Part("root-b", LINUX, ROOT_MIB),
    Part("data", LINUX, None),
)
NAMES = tuple(PREFIX + part.name for part in PARTS)


def table() -> str:
    """For sfdisk, which gives the disk and each partition a UUID of its own."""
    rows = (
        f"type={part.kind}, name={PREFIX}{part.name}"
        + (f", size={part.size_mib}MiB" if part.size_mib else "")
        for part in PARTS
    )
    return "\n".join(["label: gpt", *rows])
