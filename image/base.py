"""Debian with what is slow to add and seldom changes: Python's packages, the initramfs and GRUB."""

import hashlib
import shutil
import sys
from pathlib import Path

from image import debian
from image.board import Board
from image.tools import PROJECT, SOURCE, run, run_inside, say

PYTHON, GLIBC = "3.13", "2_40"
VENV = "opt/hinomi"
PACKAGES = f"{VENV}/lib/python{PYTHON}/site-packages"
PINS = PROJECT / "requirements/runtime.txt"
UV = Path(sys.executable).with_name("uv")
LOADER = "usr/lib/hinomi/boot/loader.efi"
GRUB_MODULES = "boot echo eval fat halt linux loadenv normal part_gpt probe reboot regexp sleep test"
GRUB_MODULES += " configfile efi_gop"


def prepare(board: Board, cache: Path) -> Path:
    fresh = debian.bootstrap(board, cache)
    tree, stamp = cache / "base", cache / "base.made"
    inputs = (Path(__file__), PINS, *sorted((SOURCE / "initramfs").iterdir()))
    made_at = str((cache / "debian.made").stat().st_mtime).encode()
    wanted = hashlib.sha256(made_at + b"".join(each.read_bytes() for each in inputs)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return tree
    stamp.unlink(missing_ok=True)
    shutil.rmtree(tree, ignore_errors=True)
    run("cp", "-a", fresh, tree)
    _add_python(board, tree)
    _make_initramfs(tree)
    _make_loader(board, tree)
    stamp.write_text(wanted)
    return tree


def install(board: Board, tree: Path, *wanted: object) -> None:
    """From wheels alone, so that nothing is compiled for the build host."""
    platform = f"{board.machine}-manylinux_{GLIBC}"
    run(
        *(
            UV,
            "pip",
            "install",
            "--system-certs",
            "--no-deps",
            "--only-binary",
            ":all:",
            "--link-mode",
            "copy",
        ),
        *("--python", sys.executable, "--python-version", PYTHON, "--python-platform", platform),
        *("--target", tree / PACKAGES, *wanted),
    )
    shutil.rmtree(tree / PACKAGES / "bin", ignore_errors=True)  # they would name the builder's Python
    # The root is read-only, so whatever is not compiled now is compiled at every start.
    run_inside(tree, "python3", "-m", "compileall", "-q", f"/{PACKAGES}")


def _add_python(board: Board, tree: Path) -> None:
    say("Adding the pinned Python packages")
    # With the system's, for pycups, which has no wheels.
    run_inside(tree, "python3", "-m", "venv", "--without-pip", "--system-site-packages", f"/{VENV}")
    install(board, tree, "--requirements", PINS)


def _make_initramfs(tree: Path) -> None:
    say("Making the initramfs")
    settings = tree / "etc/initramfs-tools"
    shutil.copy(SOURCE / "initramfs/hook", settings / "hooks/hinomi")
    shutil.copy(SOURCE / "initramfs/open-root", settings / "scripts/local-top/hinomi")
    (settings / "conf.d/hinomi").write_text("MODULES=most\nRESUME=none\nFSTYPE=squashfs\nCOMPRESSLEVEL=3\n")
    (kernel,) = (tree / "boot").glob("vmlinuz-*")
    run_inside(tree, "mkinitramfs", "-o", "/boot/initrd", kernel.name.removeprefix("vmlinuz-"))
    kernel.rename(tree / "boot/vmlinuz")


def _make_loader(board: Board, tree: Path) -> None:
    """With a prefix that names no device, GRUB reads the partition that it was started from."""
    (tree / LOADER).parent.mkdir(parents=True, exist_ok=True)
    options = ("--format", board.grub, "--prefix", "/EFI/BOOT", "--output", f"/{LOADER}")
    run_inside(tree, "grub-mkimage", *options, *GRUB_MODULES.split())
