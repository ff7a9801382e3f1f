"""What `make image` built, and later releases that are made from the same tree."""

import fcntl
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from image import base, signing, slot, system
from image.board import BOARDS
from image.release import Release
from image.tools import PROJECT

BUILD = PROJECT / "build"
RESULTS = BUILD / "test-image"  # `make test-image` empties it first
SHARED = RESULTS / "shared"


def built(arch, ending):
    (path,) = (BUILD / "image" / arch).glob(f"*-development{ending}")
    return path


def version(arch):
    return built(arch, ".img").name.split("-")[1]


def later_release(number, *, broken=False):
    """Its bundle. A broken one starts, and its desk does not."""
    cache, bundle = BUILD / "image-cache/amd64", SHARED / f"hinomi-{number}-amd64.raucb"
    release = Release(BOARDS["amd64"], number, signing.development(BUILD / "keys"))
    with made_once(bundle) as draft:
        if draft:
            tree = draft.with_name("tree")
            subprocess.run(["cp", "-a", "--link", cache / "tree", tree], check=True)
            system.name(release, tree)
            shutil.rmtree(tree / "usr/lib/firmware")  # QEMU needs none, and is slow at hashing
            if broken:
                shutil.rmtree(tree / base.PACKAGES / "appliance/desk/console")
            slot.sign(release, slot.pack(tree, cache / "base/boot", draft.with_name("slot")), draft)
    return bundle


@contextmanager
def made_once(path):
    """For what several files need. Yields where to make it, or None if another has."""
    SHARED.mkdir(parents=True, exist_ok=True)
    with path.with_name(f"{path.name}.lock").open("w") as lock, TemporaryDirectory(dir=SHARED) as scratch:
        fcntl.flock(lock, fcntl.LOCK_EX)
        draft = None if path.exists() else Path(scratch, path.name)
        yield draft
        if draft:
            draft.rename(path)
