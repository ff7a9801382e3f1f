"""The folders on the stick. Each replaces the box's own only once it is whole and sound."""

import os
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from appliance.box import paths
from appliance.box.programs import ProgramError, run
from appliance.box.site.model import Site
from appliance.box.site.settings import PACK
from appliance.box.stick import Stick
from appliance.box.terminal import Terminal
from appliance.box.words import Trouble, Words
from appliance.geo.errors import GeoError
from appliance.geo.pack import Pack

FILES = "files"


@dataclass(frozen=True)
class Cargo:
    name: str
    title: Words
    target: Path
    owner: str
    check: Callable[[Path], object] = lambda _: None
    is_wanted: Callable[[str], bool] = lambda _: True

    def unload(self, stick: Stick, terminal: Terminal) -> None:
        if not (files := [each for each in stick.folder(self.name) if self.is_wanted(each.path.name)]):
            return
        draft = paths.DATA / f".{self.name}"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        try:
            with terminal.progress(*self.title, sum(each.size for each in files)) as copied:
                stick.fetch(files, draft, copied)
            self._check(draft)
            for path in (draft, *draft.iterdir()):
                shutil.chown(path, self.owner, self.owner)
            for sound in draft.glob("*.wav"):
                sound.chmod(0o644)  # for the bridge, which is another user
            shutil.rmtree(self.target, ignore_errors=True)
            draft.rename(self.target)
            os.sync()
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _check(self, folder: Path) -> None:
        try:
            self.check(folder)
        except (GeoError, ProgramError) as error:
            cause = str(error).replace(str(folder), self.name)
            raise Trouble(
                f"USBメモリの {self.name} フォルダの内容が正しくありません。コピーし直してください。",
                f"The stick's folder `{self.name}` cannot be used: {cause}",
            ) from None


def for_site(site: Site) -> list[Cargo]:
    folder, user = paths.DATA / site.role, f"hinomi-{site.role}"
    cargo = [
        Cargo(FILES, Words("ファイル", "Files"), folder / FILES, user, is_wanted=partial(_names, site)),
        Cargo(
            PACK, Words("地図データ", "The geo pack"), folder / PACK, user, lambda path: Pack(path).close()
        ),
    ]
    if site.role == "gateway":
        title = Words("ウイルス定義", "The scanner's signatures")
        cargo.append(Cargo("signatures", title, paths.SIGNATURES, "clamav", _load_signatures))
    return cargo


def _names(site: Site, file: str) -> bool:
    """One stick may set several boxes up, and the gateway's private key is no business of a desk's."""
    return re.search(f'["/]{re.escape(file)}"', site.model_dump_json()) is not None


def _load_signatures(folder: Path) -> None:
    run("clamscan", f"--database={folder}", "--no-summary", "-")
