"""A pack on disk: a folder of parts that never change, and a manifest that names the current ones.

An import writes new parts beside the old and then replaces the manifest, which is its only visible step.
Readers hold their parts open, so they carry on when an import deletes them.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from appliance.geo.errors import GeoError

FORMAT = 1
MANIFEST = "hinomi-pack.json"

_Opened = TypeVar("_Opened")


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow")

    file: str = Field(pattern=r"^\w[\w.-]*$")
    size: int
    credits: tuple[str, ...] = ()


class _Versioned(BaseModel):
    format: int


class Manifest(_Versioned):
    # What a later release adds is kept, so that an update can be rolled back and forth.
    model_config = ConfigDict(frozen=True, extra="allow")

    parts: dict[str, Part]
    stated_credit: str = ""

    @classmethod
    def read(cls, pack: Path) -> "Manifest":
        try:
            text = (pack / MANIFEST).read_bytes()
            if (found := _Versioned.model_validate_json(text).format) > FORMAT:
                raise GeoError(f"{pack} has pack format {found}, but this release reads up to {FORMAT}")
            return cls.model_validate_json(text)
        except (FileNotFoundError, NotADirectoryError):
            raise GeoError(f"{pack} is not a pack; make one with `hinomi geo import`") from None
        except OSError as error:
            raise GeoError(f"{pack} cannot be read: {error.strerror}") from error
        except ValidationError:
            raise GeoError(f"{pack / MANIFEST} is damaged; import into a new folder") from None

    @property
    def credit(self) -> str:
        of_parts = (credit for _, part in sorted(self.parts.items()) for credit in part.credits)
        return self.stated_credit or " / ".join(dict.fromkeys(of_parts))

    def files(self, pack: Path) -> dict[str, Path]:
        for kind, part in self.parts.items():
            file = pack / part.file
            if not file.is_file() or file.stat().st_size != part.size:
                raise GeoError(f"{file} is missing or damaged; import the {kind} again")
        return {kind: pack / part.file for kind, part in self.parts.items()}


def open_parts(pack: Path, opener: Callable[[Manifest, dict[str, Path]], _Opened]) -> _Opened:
    """Call `opener` with the files of one edition, starting again if an import takes them away meanwhile."""
    while True:
        manifest = Manifest.read(pack)
        try:
            return opener(manifest, manifest.files(pack))
        except (GeoError, OSError):
            if Manifest.read(pack) == manifest:
                raise
