"""The whole system as a tree: the base, with Hinomi, its units and its settings."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from image import base, debian
from image.release import Release
from image.tools import PROJECT, SOURCE, run, run_inside, say

PACKAGE_LIST = "usr/share/hinomi/packages.txt"
LAUNCHER = f"""\
#!/{base.VENV}/bin/python -I
from appliance.cli.main import hinomi

hinomi()
"""


def assemble(release: Release, ready: Path, tree: Path) -> None:
    say("Adding Hinomi")
    shutil.rmtree(tree, ignore_errors=True)
    run("cp", "-a", ready, tree)
    _add_hinomi(release, tree)
    _add_settings(release, tree)
    _put(tree / PACKAGE_LIST, "".join(f"{line}\n" for line in _packages(tree)))
    for pattern in _lines("removed.txt"):
        for path in tree.glob(pattern):
            _remove(path)
    (tree / "boot/efi").mkdir()
    name(release, tree)


def name(release: Release, tree: Path) -> None:
    """In os-release, where the box and a person both look."""
    path = tree / "usr/lib/os-release"
    debians = [line for line in path.read_text().splitlines() if not line.startswith(("IMAGE_", "VARIANT"))]
    variant = "development" if release.signer.is_development else "service"
    ours = [
        f"IMAGE_ID={release.board.compatible}",
        f"IMAGE_VERSION={release.version}",
        f"VARIANT_ID={variant}",
    ]
    _put(path, "".join(f"{line}\n" for line in (*debians, *ours)))


def _add_hinomi(release: Release, tree: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", scratch, PROJECT)
        base.install(release.board, tree, *Path(scratch).glob("*.whl"))
    _put(tree / base.VENV / "bin/hinomi", LAUNCHER, mode=0o755)


def _add_settings(release: Release, tree: Path) -> None:
    run(PROJECT / "systemd/install", tree)
    _lay(SOURCE / "root", tree)
    _lay(PROJECT / "systemd/image", tree / "etc/systemd/system")
    _put(tree / "usr/lib/hinomi/boot/grub.cfg", (SOURCE / "boot/disk.cfg").read_text())
    _put(tree / "etc/rauc/keyring.pem", release.signer.keyring.read_text())
    rauc = tree / "etc/rauc/system.conf"
    _put(rauc, rauc.read_text().replace("@COMPATIBLE@", release.board.compatible))
    _put(tree / "etc/machine-id", "")
    _put(tree / "etc/hosts", "127.0.0.1 localhost\n::1 localhost\n")
    _remove(tree / "etc/hostname")
    _put(tree / "usr/lib/clock-epoch", "")  # systemd keeps the clock from starting before this file's time

    for wants in (tree / "etc/systemd/system").glob("*.wants"):
        _remove(wants)
    run_inside(tree, "systemd-sysusers")
    run_inside(tree, "systemctl", "--root=/", "preset-all")
    _index_fonts(tree)
    for line in _lines("links.txt"):
        path, target = line.split()
        link = tree / path.lstrip("/")
        _remove(link)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(target)


def _index_fonts(tree: Path) -> None:
    """The index holds each folder's time, of which the packed root keeps only whole seconds."""
    _remove(tree / "var/cache/fontconfig")
    for folder, _, _ in os.walk(tree / "usr/share/fonts"):
        os.utime(folder, (seconds := int(Path(folder).stat().st_mtime), seconds))
    run_inside(tree, "fc-cache", "--system-only")


def _packages(tree: Path) -> Iterator[str]:
    yield from debian.package_list(tree)
    for each in sorted((tree / base.PACKAGES).glob("*.dist-info")):
        yield "python {} {}".format(*each.stem.split("-"))


def _lay(source: Path, target: Path) -> None:
    """With modes that do not depend on the builder's umask."""
    for path in source.rglob("*"):
        if path.is_file():
            mode = 0o755 if path.stat().st_mode & 0o100 else 0o644
            _put(target / path.relative_to(source), path.read_text(), mode=mode)


def _put(path: Path, text: str, mode: int = 0o644) -> None:
    _remove(path)  # or a link would be followed, out of the tree
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(mode)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _lines(name: str) -> list[str]:
    return [line for line in (SOURCE / name).read_text().splitlines() if line and not line.startswith("#")]
