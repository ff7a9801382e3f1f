"""The image of the installer's stick."""

import tempfile
from pathlib import Path

from appliance.box import fat, layout
from appliance.box.layout import MIB
from appliance.box.stick import LABEL
from image import base
from image.board import Board
from image.slot import Slot
from image.tools import SOURCE, run, say

SITE_MIB = 2048  # room for the national pack, the scanner's signatures and a bundle, on a stick of 4 GB


def write(board: Board, tree: Path, slot: Slot, image: Path) -> None:
    say("Laying out the stick")
    with tempfile.TemporaryDirectory(dir=image.parent) as scratch:
        site, esp = Path(scratch, "site"), Path(scratch, "esp")
        fat.make(site, LABEL, {each.name: each for each in (SOURCE / "stick").iterdir()}, size_mib=SITE_MIB)
        loader = {
            f"EFI/BOOT/{layout.LOADERS[board.machine]}": tree / base.LOADER,
            "EFI/BOOT/grub.cfg": SOURCE / "boot/stick.cfg",
        }
        fat.make(esp, "ESP", loader, size_mib=layout.ESP_MIB)
        # The site's comes first, since that is the one that every Windows shows.
        parts = [
            ("site", layout.WINDOWS_DATA, site),
            ("stick-esp", layout.EFI_SYSTEM, esp),
            ("stick-boot", layout.LINUX, slot.boot),
            ("stick-root", layout.LINUX, slot.root),
        ]
        image.unlink(missing_ok=True)
        table, start = ["label: gpt", "first-lba: 34"], 1
        for name, kind, content in parts:
            size = -(-content.stat().st_size // MIB)
            table.append(f"start={start}MiB, size={size}MiB, type={kind}, name={layout.PREFIX}{name}")
            run("dd", f"if={content}", f"of={image}", "bs=1M", f"seek={start}", "conv=sparse,notrunc")
            start += size
    with image.open("r+b") as file:
        file.truncate((start + 1) * MIB)
    run("sfdisk", "--quiet", "--no-reread", "--no-tell-kernel", image, given="\n".join(table))
