"""Which provider serves each centre from when, and how each provider is reached and recognised."""

import logging
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, time
from functools import cached_property
from pathlib import Path
from typing import Annotated, Self

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from appliance.rules.facts import Name, Slug
from appliance.runtime import clock, config
from appliance.runtime.config import LocalPath, Origin, Settings, one_or_more
from appliance.runtime.credentials import fingerprint
from appliance.runtime.errors import InputError

log = logging.getLogger(__name__)
_ALWAYS = datetime(2000, 1, 1, tzinfo=clock.JST)


def _in_japan(when: object) -> object:
    if isinstance(when, datetime):
        return when if when.tzinfo else when.replace(tzinfo=clock.JST)
    if isinstance(when, date):
        return datetime.combine(when, time(), clock.JST)
    raise ValueError("write a date or a time without quotes, such as 2027-04-01 or 2027-04-01T09:00:00")


def _encrypted(url: str) -> str:
    if not url.startswith("https://"):
        raise ValueError("a provider's port is always https://")
    return url


def _readable(path: Path) -> Path:
    try:
        x509.load_pem_x509_certificate(path.read_bytes())
    except (OSError, ValueError):
        raise ValueError(f"{path.name} is missing, or is not a PEM certificate") from None
    return path


Several = BeforeValidator(one_or_more)


class Provider(Settings):
    id: Slug
    urls: Annotated[tuple[Annotated[Origin, AfterValidator(_encrypted)], ...], Field(min_length=1), Several]
    # Two while one replaces the other.
    certificates: Annotated[
        tuple[Annotated[LocalPath, AfterValidator(_readable)], ...], Field(min_length=1), Several
    ]

    @cached_property
    def pinned(self) -> list[x509.Certificate]:
        return [x509.load_pem_x509_certificate(path.read_bytes()) for path in self.certificates]


class Service(Settings):
    id: Slug
    name: Name  # as the department table spells it
    provider: Slug
    since: Annotated[datetime, BeforeValidator(_in_japan)] = Field(_ALWAYS, alias="from")


class Directory(Settings):
    providers: tuple[Provider, ...] = Field((), alias="provider")
    services: tuple[Service, ...] = Field((), alias="centre")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        ids, named = [each.id for each in self.providers], {(each.id, each.name) for each in self.services}
        prints = [fingerprint(each.public_bytes(Encoding.DER)) for p in self.providers for each in p.pinned]
        _once(ids, "the provider {} is listed twice")
        _once(prints, "one certificate is listed twice")
        _once([centre for centre, _ in named], "the centre {} has two names")
        _once([name for _, name in named], "two centres are named {}")
        _once([f"{each.id} from {each.since:%Y-%m-%d %H:%M}" for each in self.services], "{} is listed twice")
        if unknown := {each.provider for each in self.services} - set(ids):
            raise ValueError(f"the provider {min(unknown)} is not listed")
        return self

    @cached_property
    def names(self) -> dict[str, str]:
        return {each.id: each.name for each in self.services}

    @cached_property
    def owners(self) -> dict[str, str]:
        """Of each certificate, by its fingerprint."""
        return {
            fingerprint(each.public_bytes(Encoding.DER)): p.id for p in self.providers for each in p.pinned
        }

    def provider_of(self, centre: str, now: datetime) -> str | None:
        begun = [each for each in self._by_centre.get(centre, ()) if each.since <= now]
        return max(begun, key=lambda each: each.since).provider if begun else None

    def providers_of(self, centre: str) -> set[str]:
        """At any time."""
        return {each.provider for each in self._by_centre.get(centre, ())}

    @cached_property
    def _by_centre(self) -> dict[str, list[Service]]:
        found: dict[str, list[Service]] = {}
        for each in self.services:
            found.setdefault(each.id, []).append(each)
        return found


def _once(values: Sequence[str], complaint: str) -> None:
    for value, times in Counter(values).items():
        if times > 1:
            raise ValueError(complaint.format(value))


def read(path: Path, own: str) -> Directory:
    try:
        found = config.load(path, Directory)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if own not in (each.id for each in found.providers):
        raise InputError(f"{path}: this provider, {own}, is not listed")
    return found


class Following:
    """The directory as its file last stood whole. A bad one changes nothing, and never stops a start."""

    def __init__(self, path: Path, own: str) -> None:
        self.current = Directory()
        self.trouble = ""
        self._path = path
        self._own = own
        self._seen: object = None
        self.refresh()

    def refresh(self) -> None:
        files = [self._path, *(path for each in self.current.providers for path in each.certificates)]
        seen = [path.exists() and (path.stat().st_ino, path.stat().st_ctime_ns) for path in files]
        if seen == self._seen and not self.trouble:
            return
        self._seen = seen
        try:
            fresh = read(self._path, self._own)
        except InputError as error:
            if self.trouble != str(error):
                log.error("keeping the last directory of providers: %s", error)
            self.trouble = str(error)
            return
        self.trouble = ""
        if (fresh.model_dump(), fresh.owners) != (self.current.model_dump(), self.current.owners):
            self.current = fresh
            log.info("loaded the directory: %d providers, %d centres", len(fresh.providers), len(fresh.names))
