"""What `make image` built, and later releases that are made from the same tree."""

import shutil
import subprocess

from image import base, signing, slot, system
from image.board import BOARDS
from image.release import Release
from image.tools import PROJECT

BUILD = PROJECT / "build"
PICTURES = BUILD / "test-image"


def built(arch, ending):
    (path,) = (BUILD / "image" / arch).glob(f"*-development{ending}")
    return path


def version(arch):
    return built(arch, ".img").name.split("-")[1]


def later_release(folder, number, *, broken=False):
    """Its bundle. A broken one starts, and its desk does not."""
    cache, tree = BUILD / "image-cache/amd64", folder / "tree"
    release = Release(BOARDS["amd64"], number, signing.development(BUILD / "keys"))
    subprocess.run(["cp", "-a", "--link", cache / "tree", tree], check=True)
    system.name(release, tree)
    if broken:
        shutil.rmtree(tree / base.PACKAGES / "appliance/desk/console")
    packed = slot.pack(tree, cache / "base/boot", folder / "slot")
    slot.sign(release, packed, folder / f"{release.name}.raucb")
    for spent in (tree, packed.folder):
        shutil.rmtree(spent)
    return folder / f"{release.name}.raucb"


def forged_release(folder, number):
    """Sound in every way, but signed by a stranger."""
    release = Release(BOARDS["amd64"], number, signing.development(folder / "keys"))
    shutil.copytree(BUILD / "image-cache/amd64/slot", folder / "slot")
    slot.sign(release, slot.Slot(folder / "slot"), folder / f"{release.name}.raucb")
    shutil.rmtree(folder / "slot")
    return folder / f"{release.name}.raucb"
