"""Debian itself, fetched from wherever the build host gets its own packages."""

import hashlib
import platform
import shutil
import time
from pathlib import Path

from image.board import Board
from image.tools import BuildError, run, say

SUITE = "trixie"
COMPONENTS = "main non-free-firmware"
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
FRESH_S = 24 * 3600  # an older copy would leave security updates out
LEFT_OUT = ("/usr/share/man/*", "/usr/share/info/*", "/usr/share/doc/*", "/usr/share/locale/*")
KEPT = ("/usr/share/doc/*/copyright", "/usr/share/locale/ja/*")
BINFMT = Path("/proc/sys/fs/binfmt_misc")


def mirrors() -> dict[str, str]:
    """By the label of what they serve: `Debian` and `Debian-Security`."""
    listed = run("apt-get", "indextargets", "--format", "$(LABEL) $(REPO_URI)", "Origin: Debian")
    found = dict(line.rsplit(" ", 1) for line in listed.splitlines())
    if not {"Debian", "Debian-Security"} <= found.keys():
        raise BuildError("This host's apt needs Debian's archive and its security updates: apt-get update")
    return found


def bootstrap(board: Board, cache: Path) -> Path:
    """A tree of the board's packages. It is kept for a day, unless the list changes."""
    _emulate(board)
    tree, stamp = cache / "debian", cache / "debian.made"
    wanted = hashlib.sha256(repr((SUITE, board.packages(), LEFT_OUT, KEPT)).encode()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted and time.time() - stamp.stat().st_mtime < FRESH_S:
        return tree
    say(f"Installing Debian for {board.arch}")
    stamp.unlink(missing_ok=True)
    shutil.rmtree(tree, ignore_errors=True)
    cache.mkdir(parents=True, exist_ok=True)
    served = mirrors()
    sources = [
        f"deb {served['Debian']} {SUITE} {COMPONENTS}",
        f"deb {served['Debian']} {SUITE}-updates {COMPONENTS}",
        f"deb {served['Debian-Security']} {SUITE}-security {COMPONENTS}",
    ]
    # The initramfs is made later, once, with our own scripts in it.
    no_initramfs = 'dpkg-divert --root "$1" --rename /usr/sbin/update-initramfs'
    run(
        *("unshare", "--mount", "mmdebstrap", "--variant=apt", f"--architectures={board.arch}"),
        *(f"--keyring={KEYRING}", f"--include={','.join(board.packages())}"),
        *(f"--dpkgopt=path-exclude={each}" for each in LEFT_OUT),
        *(f"--dpkgopt=path-include={each}" for each in KEPT),
        "--dpkgopt=force-unsafe-io",
        f'--essential-hook={no_initramfs} && ln -s /bin/true "$1/usr/sbin/update-initramfs"',
        *(SUITE, tree, *sources),
    )
    stamp.write_text(wanted)
    return tree


def package_list(tree: Path) -> list[str]:
    shown = run("dpkg-query", f"--admindir={tree}/var/lib/dpkg", "-W", "-f", "deb ${Package} ${Version}\n")
    return shown.splitlines()


def _emulate(board: Board) -> None:
    """Have the kernel run the board's programs through QEMU, where the host's init has not seen to it."""
    if platform.machine() == board.machine:
        return
    if not (BINFMT / "register").exists():
        run("mount", "-t", "binfmt_misc", "binfmt_misc", BINFMT)
    if not (BINFMT / f"qemu-{board.machine}").exists():
        (BINFMT / "register").write_text(Path(f"/usr/lib/binfmt.d/qemu-{board.machine}.conf").read_text())
