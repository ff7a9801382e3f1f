"""A machine's disk: ext4 in an image file, which can fill up and lose power."""

import errno
import fcntl
import os
import struct
import subprocess
from pathlib import Path

from tests.support.waiting import eventually

BYTES = 512 << 20  # sparse
EXT4_IOC_SHUTDOWN = 0x8004587D
NO_LOG_FLUSH = 2


class Disk:
    def __init__(self, path):
        self.path, self._image = path, path.with_suffix(".img")
        self._ballast = path / "ballast"
        path.mkdir()
        with self._image.open("xb") as image:
            image.truncate(BYTES)
        subprocess.run(["mkfs.ext4", "-q", "-m0", "-b4096", "-E", "nodiscard", self._image], check=True)
        self.mount()

    def mount(self):
        subprocess.run(["mount", "-o", "loop,noinit_itable", self._image, self.path], check=True)

    def unmount(self):
        """It waits, since the children of a killed process take a moment to go."""

        def is_unmounted():
            subprocess.run(["umount", self.path], capture_output=True)
            return not self.path.is_mount()

        eventually(is_unmounted, f"{self.path} to be let go")

    def lose_power(self):
        """Whatever was not synced is gone when it is next mounted."""
        folder = self._open()
        try:
            fcntl.ioctl(folder, EXT4_IOC_SHUTDOWN, struct.pack("I", NO_LOG_FLUSH))
        finally:
            os.close(folder)

    def fill(self):
        os.close(self._open())
        with self._ballast.open("ab") as ballast:
            step = BYTES
            while step >= 4096:
                try:
                    os.posix_fallocate(ballast.fileno(), os.fstat(ballast.fileno()).st_size, step)
                except OSError as error:
                    if error.errno != errno.ENOSPC:
                        raise
                    step //= 2
            os.fsync(ballast.fileno())  # so that it is still full after a power cut

    def clear(self):
        self._ballast.unlink(missing_ok=True)
        folder = self._open()
        try:
            os.fsync(folder)  # or a power cut would bring the ballast back
        finally:
            os.close(folder)

    def _open(self):
        """Only if it is on our own image. Unmounted, the same path is on the host's disk."""
        folder = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)
        device = os.fstat(folder).st_dev
        backing = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/loop/backing_file")
        if not (backing.exists() and self._image.samefile(backing.read_text().rstrip("\n"))):
            os.close(folder)
            raise RuntimeError(f"{self.path} is not a mount of {self._image}")
        return folder
