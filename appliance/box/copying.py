"""Writing to a disk, and proving by reading it back that the disk holds what was written."""

import errno
import fcntl
import mmap
import os
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from appliance.runtime.errors import InputError

Phase = Literal["writing", "verifying"]
Progress = Callable[[Phase, int, int], None]  # bytes done, and in all

CHUNK = 4 << 20
_BLOCK = 4096  # an uncached read must begin and end on the device's sectors, and none is larger
_BLKRRPART = 0x125F


class CopyError(InputError):
    """The copy failed part of the way, so the target holds nothing of use."""

    def __init__(self, path: Path, offset: int, what: str) -> None:
        super().__init__(f"{path}: at byte {offset:,}, {what}")
        self.path = path
        self.offset = offset


@dataclass(frozen=True)
class Stretch:
    """Bytes that belong at one place on the target."""

    start: int
    end: int
    read: Callable[[int, int], bytes]  # given an offset on the target, and a count

    @classmethod
    def of(cls, start: int, content: bytes) -> "Stretch":
        return cls(start, start + len(content), lambda offset, count: content[offset - start :][:count])


class _Medium:
    """A block device, or a regular file that stands for one. It is never created, and never grows."""

    def __init__(self, path: Path, flags: int) -> None:
        self.path = path
        mode = path.stat().st_mode
        self._is_device = stat.S_ISBLK(mode)
        if not (self._is_device or stat.S_ISREG(mode)):
            raise InputError(f"{path} is neither a disk nor a file")
        self._descriptor = os.open(path, flags)
        self.size = os.lseek(self._descriptor, 0, os.SEEK_END)

    def close(self) -> None:
        os.close(self._descriptor)

    @contextmanager
    def _trying(self, verb: str, offset: int) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CopyError(self.path, offset, f"it cannot be {verb} ({error.strerror})") from error

    def _whole(self, content: bytes, offset: int, count: int) -> bytes:
        if len(content) < count:
            raise CopyError(self.path, offset + len(content), "it ends early or cannot be read")
        return content


class Source(_Medium):
    def __init__(self, path: Path) -> None:
        super().__init__(path, os.O_RDONLY)

    def read(self, offset: int, count: int) -> bytes:
        with self._trying("read", offset):
            return self._whole(os.pread(self._descriptor, count, offset), offset, count)


class Target(_Medium):
    def __init__(self, path: Path) -> None:
        try:
            # The kernel then refuses a device that is in use, and lets nobody mount it until we close it.
            super().__init__(path, os.O_RDWR | os.O_EXCL)
        except OSError as error:
            if error.errno == errno.EBUSY:
                raise InputError(f"{path} is in use: it is mounted, or another program holds it") from error
            raise

    def put(self, stretches: Sequence[Stretch], progress: Progress = lambda *_: None) -> None:
        """Write all before reading any, so that a stick which only claims its size is found out."""
        if (needed := max(each.end for each in stretches)) > self.size:
            raise InputError(f"{self.path} is too small: it holds {self.size:,} bytes of {needed:,}")
        total = sum(each.end - each.start for each in stretches)

        def chunks(phase: Phase) -> Iterator[tuple[int, bytes]]:
            progress(phase, done := 0, total)
            for stretch in stretches:
                for offset in range(stretch.start, stretch.end, CHUNK):
                    count = min(CHUNK, stretch.end - offset)
                    yield offset, stretch.read(offset, count)
                    progress(phase, done := done + count, total)

        for offset, content in chunks("writing"):
            self._write(offset, content)
        with self._uncached(), mmap.mmap(-1, CHUNK + _BLOCK) as aligned:
            for offset, content in chunks("verifying"):
                self._compare(offset, content, aligned)

    def announce_partitions(self) -> None:
        """Have the kernel read the table again. If it will not, it does when the disk is next plugged in."""
        with suppress(OSError):
            fcntl.ioctl(self._descriptor, _BLKRRPART)

    def _write(self, offset: int, content: bytes) -> None:
        with self._trying("written", offset):
            written = 0
            while written < len(content):
                written += os.pwrite(self._descriptor, content[written:], offset + written)
            # Every time: otherwise the progress would be the page cache's, and an error would have no place.
            os.fdatasync(self._descriptor)

    def _compare(self, offset: int, wanted: bytes, aligned: mmap.mmap) -> None:
        skipped = offset % _BLOCK
        end = skipped + len(wanted)
        with self._trying("read", offset), memoryview(aligned)[: end + -end % _BLOCK] as blocks:
            count = os.preadv(self._descriptor, [blocks], offset - skipped)
        found = self._whole(aligned[skipped : min(end, count)], offset, len(wanted))
        if found != wanted:
            first = next(index for index, byte in enumerate(wanted) if byte != found[index])
            raise CopyError(self.path, offset + first, "it does not hold what was written")

    @contextmanager
    def _uncached(self) -> Iterator[None]:
        flags = fcntl.fcntl(self._descriptor, fcntl.F_GETFL)
        try:
            fcntl.fcntl(self._descriptor, fcntl.F_SETFL, flags | os.O_DIRECT)
        except OSError:
            if self._is_device:
                raise
            # Some filesystems have no direct reads.
            os.posix_fadvise(self._descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
        try:
            yield
        finally:
            fcntl.fcntl(self._descriptor, fcntl.F_SETFL, flags)


def copy_and_verify(source: Path, target: Path, progress: Progress) -> None:
    """Put all of `source` at the start of `target`, which must exist and be large enough."""
    if source.samefile(target):
        raise InputError(f"{source} cannot be copied onto itself")
    with closing(Source(source)) as original, closing(Target(target)) as copy:
        copy.put([Stretch(0, original.size, original.read)], progress)
