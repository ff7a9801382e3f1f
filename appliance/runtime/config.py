"""Settings files: TOML, validated once into frozen objects."""

import codecs
import ipaddress
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from appliance.runtime.errors import InputError, explain
from appliance.runtime.files import write_durably

M = TypeVar("M", bound=BaseModel)
MAX_BYTES = 1 << 20


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def from_here(self) -> "Address":
        """Where this machine reaches a port of its own that listens so."""
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)  # noqa: S104


def _parse_address(text: object) -> Address:
    host, _, port = str(text).rpartition(":")
    try:
        address = Address(str(ipaddress.ip_address(host.strip("[]"))), int(port))
    except ValueError:
        raise ValueError("write an IP address and a port, such as 0.0.0.0:443") from None
    if not 0 < address.port < 65536:
        raise ValueError("a port is between 1 and 65535")
    return address


def one_or_more(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path


Environment = Literal["live", "test"]
Listen = Annotated[Address, BeforeValidator(_parse_address)]
LocalPath = Annotated[Path, AfterValidator(_beside_the_file)]
Origin = Annotated[
    str,
    Field(pattern=r"^https?://[A-Za-z0-9.:\[\]-]+/?$"),
    AfterValidator(lambda url: url.rstrip("/")),
]


class WebPort(Settings):
    """A port that browsers reach."""

    listen: Listen
    certificate: LocalPath | None = None
    key: LocalPath | None = None

    @model_validator(mode="after")
    def _encrypted_beyond_loopback(self) -> Self:
        if (self.certificate is None) != (self.key is None):
            raise ValueError("give both certificate and key")
        if self.certificate is None and not ipaddress.ip_address(self.listen.host).is_loopback:
            raise ValueError("a port beyond loopback needs a certificate and a key")
        return self


class Backups(Settings):
    folder: LocalPath = Path("backups")
    every_hours: Annotated[float, Field(ge=0, le=24 * 31)] = 24  # 0 makes none


class Updates(Settings):
    """Where the image's updater is met. See `appliance.runtime.updates`."""

    inbox: LocalPath
    run: LocalPath
    quiet_s: Annotated[float, Field(ge=0, le=3600)] = 60  # between the last call and a restart


class Site(Settings):
    """What a gateway and a desk are both configured with."""

    store_key: LocalPath = Path("keys/store.key")
    backups: Backups = Field(default_factory=dict)  # type: ignore[assignment]  # validated, so that it is beside the file
    updates: Updates | None = None  # only on the image
    pack: LocalPath | None = None
    map: Literal["pack", "online"] = "pack"
    # A test environment is marked on every screen, and links to nothing that is live.
    environment: Environment = "live"
    # Marks every page as a demo, and lets the demo's home page at this origin frame it.
    demo_home: Origin | None = None


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: a settings file is at most 1 MB")
    try:
        return decode(content)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: cannot tell the encoding; save the file as UTF-8") from error


def load(path: Path, model: type[M]) -> M:
    try:
        return validate(tomllib.loads(read_text(path)), path, model)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from error


def save(path: Path, values: Mapping[str, object], model: type[M]) -> M:
    """Write the settings, unless they would not load again. Keys that are None are left out."""
    settings = validate(values, path, model)
    write_durably(path, tomli_w.dumps(_without_none(values)).encode())
    return settings


def validate(values: Mapping[str, object], path: Path, model: type[M]) -> M:
    """As if they had been read from that file."""
    try:
        return model.model_validate(_without_none(values), context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from error


def decode(content: bytes) -> str:
    """Read whatever a Japanese Windows Notepad saves."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp932")


def _without_none(values: Mapping[str, object]) -> dict[str, object]:
    return {
        key: _without_none(value) if isinstance(value, Mapping) else value
        for key, value in values.items()
        if value is not None
    }
