"""All that differs between architectures, but for the packages in `boards/`."""

from dataclasses import dataclass

from image.tools import SOURCE


@dataclass(frozen=True)
class Board:
    arch: str  # as Debian names it
    machine: str  # as the kernel, QEMU and wheels do
    grub: str

    @property
    def compatible(self) -> str:
        """RAUC refuses a bundle that was made for another."""
        return f"hinomi-{self.arch}"

    def packages(self) -> list[str]:
        lists = (SOURCE / "packages.txt", SOURCE / "boards" / f"{self.arch}.txt")
        lines = (line for each in lists for line in each.read_text().splitlines())
        return sorted(line for line in lines if line and not line.startswith("#"))


BOARDS = {
    "amd64": Board("amd64", "x86_64", "x86_64-efi"),
    "arm64": Board("arm64", "aarch64", "arm64-efi"),
}
