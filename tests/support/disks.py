"""Disks that are only files, and an `lsblk` that tells of them."""

import json
import os
import random
import shutil
import subprocess

MIB = 1 << 20
SFDISK = shutil.which("sfdisk", path=f"{os.environ['PATH']}:/usr/sbin")
_UNKNOWN = ("tran", "vendor", "model", "serial", "fstype", "label", "partlabel", "partuuid")


def device(path, kind="disk", size=8 * 10**9, *, on=(), **columns):
    """One entry, as util-linux 2.38 prints it. `on` are the devices that are stacked on it."""
    plain = {
        "path": str(path),
        "type": kind,
        "size": size,
        "log-sec": 512,
        "ro": False,
        "mountpoints": [None],
    }
    return dict.fromkeys(_UNKNOWN) | plain | columns | ({"children": list(on)} if on else {})


class Lsblk:
    def __init__(self, folder, monkeypatch):
        self._program = folder / "bin" / "lsblk"
        self._program.parent.mkdir()
        monkeypatch.setenv("PATH", str(self._program.parent), prepend=os.pathsep)
        self.shows()

    def shows(self, *devices):
        self.runs(f"cat <<'END'\n{json.dumps({'blockdevices': devices}, ensure_ascii=False)}\nEND")

    def runs(self, script):
        self._program.write_text(f"#!/bin/sh\n{script}\n", errors="surrogateescape")
        self._program.chmod(0o755)


def noise(path, size):
    path.write_bytes(random.Random(path.name).randbytes(size))
    return path


def partitioned(path, size, *names):
    """Noise under a GPT of sfdisk's making, with a partition of 2 MiB for each name."""
    table = "\n".join(["label: gpt", *(f"size=2MiB, name={name}" for name in names)])
    sfdisk("--no-reread", "--no-tell-kernel", noise(path, size), given=table)
    return path


def sfdisk(*arguments, given=None):
    return subprocess.run([SFDISK, *arguments], input=given, capture_output=True, text=True, check=True)
