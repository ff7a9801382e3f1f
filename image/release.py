"""What is being built."""

import tomllib
from dataclasses import dataclass

from image.board import Board
from image.signing import Signer
from image.tools import PROJECT, run


@dataclass(frozen=True)
class Release:
    board: Board
    version: str
    signer: Signer

    @property
    def name(self) -> str:
        mark = "-development" if self.signer.is_development else ""
        return f"hinomi-{self.version}-{self.board.arch}{mark}"


def default_version() -> str:
    """The package's, and then the number of commits, so that a later build is a newer one."""
    package = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["version"]
    commits = run("git", "-C", PROJECT, "rev-list", "--count", "HEAD").strip()
    return f"{package}.{commits}"
