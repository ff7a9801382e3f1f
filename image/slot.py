"""What one slot holds, as two partition images, and the signed bundle that carries them to a box."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from appliance.box import fat, layout
from appliance.box.layout import MIB
from image.release import Release
from image.tools import SOURCE, BuildError, run, say

BLOCK = 4096


@dataclass(frozen=True)
class Slot:
    folder: Path

    @property
    def root(self) -> Path:
        return self.folder / "root.img"

    @property
    def boot(self) -> Path:
        return self.folder / "boot.img"


def pack(tree: Path, kernel: Path, folder: Path) -> Slot:
    """`kernel` is a folder with vmlinuz and initrd."""
    say("Packing the root")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    slot, root_hash = Slot(folder), folder.with_suffix(".hash")
    run("mksquashfs", tree, slot.root, "-comp", "zstd", "-Xcompression-level", 6, "-no-progress")
    offset = slot.root.stat().st_size
    options = (f"--hash-offset={offset}", f"--data-blocks={offset // BLOCK}", f"--root-hash-file={root_hash}")
    run("veritysetup", "format", slot.root, slot.root, *options)
    if slot.root.stat().st_size > layout.ROOT_MIB * MIB:
        raise BuildError(f"The root has outgrown the {layout.ROOT_MIB} MiB of the boxes that are installed")

    options_file = folder.with_name("slot.cfg")
    template = (SOURCE / "boot/slot.cfg").read_text()
    options_file.write_text(
        template.replace("@HASH@", root_hash.read_text()).replace("@OFFSET@", str(offset))
    )
    files = {each.name: each for each in (kernel / "vmlinuz", kernel / "initrd", options_file)}
    needed_mib = sum(each.stat().st_size for each in files.values()) // MIB + 4
    if needed_mib > layout.BOOT_MIB:
        raise BuildError(f"The kernel has outgrown the {layout.BOOT_MIB} MiB of the boxes that are installed")
    fat.make(slot.boot, "SLOT", files, size_mib=needed_mib)
    return slot


def sign(release: Release, slot: Slot, bundle: Path) -> None:
    say("Signing the bundle")
    (slot.folder / "manifest.raucm").write_text(
        f"[update]\ncompatible={release.board.compatible}\nversion={release.version}\n\n"
        "[bundle]\nformat=verity\n\n"
        f"[image.root]\nfilename={slot.root.name}\n\n"
        f"[image.boot]\nfilename={slot.boot.name}\n"
    )
    bundle.unlink(missing_ok=True)
    signer = release.signer
    run(
        *("rauc", "bundle", f"--key={signer.key}", f"--cert={signer.certificate}"),
        f"--signing-keyring={signer.keyring}",  # so that a bundle which no box would take is not made
        "--mksquashfs-args=-comp zstd -Xcompression-level 1",
        *(slot.folder, bundle),
    )
