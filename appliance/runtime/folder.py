"""The folder that a gateway or a desk lives in: `<role>.toml`, `<role>.db` and `keys/`."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar, Generic, Self, TypeVar

from appliance.runtime import config, journal
from appliance.runtime.config import Site
from appliance.runtime.errors import InputError
from appliance.runtime.keys import create_key, derive, read_key
from appliance.runtime.store import Store, StoreError

S = TypeVar("S", bound=Site)


class Folder(Generic[S]):
    role: ClassVar[str]
    migrations: ClassVar[Path]
    model: type[S]

    def __init__(self, path: Path) -> None:
        if not self.is_set_up(path):
            raise InputError(
                f"{path} has no {self.role}.toml: run `hinomi {self.role} init`, or name another folder"
            )
        self.path = path
        self.keys = path / "keys"
        self.settings = config.load(path / f"{self.role}.toml", self.model)

    @classmethod
    def is_set_up(cls, path: Path) -> bool:
        return (path / f"{cls.role}.toml").is_file()

    @classmethod
    def store_in(cls, path: Path) -> Path:
        return path / f"{cls.role}.db"

    @classmethod
    def set_up(cls, path: Path, values: Mapping[str, object]) -> Self:
        """Write the settings, and make the key and the store unless they are there."""
        file = path / f"{cls.role}.toml"
        is_new = not file.exists()
        config.save(file, values, cls.model)
        folder = cls(path)
        if not cls.store_in(path).exists():
            create_key(folder.settings.store_key)
        try:
            folder.store(create=True).close()
        except StoreError:
            if is_new:
                file.unlink()  # so that it can be tried again
            raise
        return folder

    def store(self, *, create: bool = False) -> Store:
        key = read_key(self.settings.store_key)
        return Store(self.store_in(self.path), key, self.all_migrations(), create=create)

    def all_migrations(self) -> dict[str, Path]:
        return journal.MIGRATIONS | {self.role: self.migrations}

    def secret(self, purpose: str) -> bytes:
        return derive(read_key(self.settings.store_key), purpose)
