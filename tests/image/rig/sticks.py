"""USB sticks, as files."""

import subprocess

from tests.image.rig.builds import built

SIZE = 4 * 10**9


class Stick:
    def __init__(self, path, volume):
        self.path, self._volume = path, volume

    @classmethod
    def flashed(cls, path, arch):
        """As any flashing tool would, which leaves the end of a larger stick unwritten."""
        subprocess.run(["cp", "--sparse=always", built(arch, ".img"), path], check=True)
        subprocess.run(["truncate", f"--size=>{SIZE}", path], check=True)
        return cls(path, f"{path}@@1M")

    @classmethod
    def formatted(cls, path):
        """With no partition table, as some come from the shop."""
        path.unlink(missing_ok=True)
        subprocess.run(["mkfs.vfat", "-C", "-F", "32", "-n", "HINOMI", path, str(SIZE // 1024)], check=True)
        return cls(path, str(path))

    def copy(self, source, name):
        self._run("mcopy", "-s", "-D", "o", source, f"::/{name}")

    def save_in_notepad(self, name, text):
        self._run("mcopy", "-D", "o", "-", f"::/{name}", given=text.replace("\n", "\r\n").encode("utf-8-sig"))

    def read(self, name):
        return self._run("mcopy", f"::/{name}", "-")

    def names(self):
        return [line.removeprefix("::/") for line in self._run("mdir", "-b", "::").decode().splitlines()]

    def _run(self, program, *arguments, given=b""):
        command = [program, "-i", self._volume, *arguments]
        return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout
