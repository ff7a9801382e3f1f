"""An image's GUID partition table, and the same table fitted to a larger disk.

A GPT keeps a backup in the disk's last sectors. Copied as it is, an image has its backup in the middle of
the stick, and an earlier use may have left another at the end: firmware and Windows then "repair" it.
"""

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

from appliance.box.copying import Source
from appliance.runtime.errors import InputError

SECTOR = 512
_HEADER = struct.Struct("<8s4sII4sQQQQ16sQIII")
_LONGEST_TABLE = 1 << 20
_PROTECTIVE = 0xEE
_MBR_TYPE, _MBR_LENGTH = 450, slice(458, 462)  # of its first entry
_MISTAKES = {
    b"hsqs": "an update bundle",
    b"\x1f\x8b": "compressed with gzip",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"PK\x03\x04": "a zip archive",
}


class _Header(NamedTuple):
    """Places are in sectors."""

    signature: bytes
    revision: bytes
    size: int
    crc: int
    reserved: bytes
    own_place: int
    other_place: int
    first_usable: int
    last_usable: int
    disk_guid: bytes
    entries_place: int
    entry_count: int
    entry_size: int
    entries_crc: int

    def sealed(self) -> "_Header":
        return self._replace(crc=zlib.crc32(_HEADER.pack(*self._replace(crc=0))))

    def sector(self) -> bytes:
        return _HEADER.pack(*self.sealed()).ljust(SECTOR, b"\0")


@dataclass(frozen=True)
class Table:
    mbr: bytes
    header: _Header
    entries: bytes  # in whole sectors

    @property
    def contents(self) -> range:
        """The bytes of the image that are no part of the MBR, either header or the backup."""
        return range(2 * SECTOR, (self.header.last_usable + 1) * SECTOR)

    def fitted(self, disk_size: int) -> tuple[bytes, bytes]:
        """The first two sectors and the last few, for a disk of that size."""
        last = disk_size // SECTOR - 1
        entries_place = last - len(self.entries) // SECTOR
        primary = self.header._replace(other_place=last, last_usable=entries_place - 1)
        backup = primary._replace(own_place=last, other_place=1, entries_place=entries_place)
        mbr = bytearray(self.mbr)
        if mbr[_MBR_TYPE] == _PROTECTIVE:
            mbr[_MBR_LENGTH] = min(last, 0xFFFFFFFF).to_bytes(4, "little")
        return bytes(mbr) + primary.sector(), self.entries + backup.sector()


def read(image: Source) -> Table:
    start = image.read(0, min(image.size, 2 * SECTOR)).ljust(2 * SECTOR, b"\0")
    header = _Header(*_HEADER.unpack_from(start, SECTOR))
    if header.signature != b"EFI PART":
        known = (f"it is {what}" for magic, what in _MISTAKES.items() if start.startswith(magic))
        cause = next(known, "it has no GUID partition table")
        raise InputError(f"{image.path} is not a disk image: {cause}. Give the release's .img file.")
    damaged = InputError(f"{image.path}: its partition table is damaged. Fetch the image again.")
    length = header.entry_count * header.entry_size
    sectors = -(-length // SECTOR)
    is_in_order = header.entries_place + sectors <= header.last_usable < header.other_place - sectors
    if header != header.sealed() or length > _LONGEST_TABLE or not is_in_order:
        raise damaged
    if (whole := (header.other_place + 1) * SECTOR) > image.size:
        raise InputError(f"{image.path} is cut short, at {image.size:,} bytes of {whole:,}. Fetch it again.")
    entries = image.read(header.entries_place * SECTOR, sectors * SECTOR)
    if zlib.crc32(entries[:length]) != header.entries_crc:
        raise damaged
    return Table(start[:SECTOR], header, entries)
