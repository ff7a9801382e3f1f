"""The test's side of gpiochip.c."""

import ctypes
import mmap
import subprocess
from pathlib import Path

FLAGS = ("output", "high", "pulled_up", "ever_low", "grounded", "busy")


class Line(ctypes.Structure):
    _fields_ = [(name, ctypes.c_bool) for name in FLAGS]


class Chip(ctypes.Structure):
    _fields_ = [("lines", Line * 8), ("gone", ctypes.c_bool), ("rose_at", ctypes.c_double * 8)]


def gpiochip(folder):
    """Returns the chip, its path, and the environment in which a process sees it."""
    library, state, path = folder / "gpiochip.so", folder / "gpiochip.state", folder / "gpiochip0"
    source = Path(__file__).with_suffix(".c")
    subprocess.run(["gcc", "-shared", "-fPIC", "-Wall", "-o", library, source, "-ldl"], check=True)
    state.write_bytes(bytes(ctypes.sizeof(Chip)))
    path.symlink_to("/dev/zero")
    with state.open("r+b") as file:
        chip = Chip.from_buffer(mmap.mmap(file.fileno(), 0))
    return chip, path, {"LD_PRELOAD": str(library), "GPIOCHIP_STATE": str(state)}
