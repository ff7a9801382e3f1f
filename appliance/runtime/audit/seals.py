"""A seal is a log's last hash, kept outside the store.

Whoever has the store's key can rewrite a chain from end to end, but cannot make it match an earlier seal.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Entry, Log
from appliance.runtime.files import write_durably
from appliance.runtime.green import offload
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
FILE = "audit.seals"
EVERY_S = 10
_SEAL = re.compile(r"seal (access|security) (\d{1,15}) (\S+) ([0-9a-f]{64})")


class Seal(NamedTuple):
    log: str
    seq: int
    at: str
    digest: str

    @classmethod
    def of(cls, entry: Entry) -> "Seal":
        return cls(entry.log, entry.seq, entry.at, entry.digest)

    def __str__(self) -> str:
        return f"seal {self.log} {self.seq} {self.at} {self.digest}"


def found_in(lines: Iterable[str]) -> Iterator[Seal]:
    """From our own file, or from any text that holds them, such as the process's log."""
    for match in filter(None, map(_SEAL.search, lines)):
        yield Seal(match[1], int(match[2]), match[3], match[4])


def kept_in(folder: Path) -> list[Seal]:
    file = folder / FILE
    return list(found_in(file.read_text(errors="replace").splitlines())) if file.exists() else []


class Sealer:
    """Keeps the last seal of each day, and logs every one, so that a log server is a witness too."""

    def __init__(self, store: Store, folder: Path) -> None:
        self._store = store
        self._folder = folder
        self._latest: list[Seal] = []

    def make_round(self) -> None:
        with self._store.reading() as db:
            latest = [Seal.of(entry) for each in Log if (entry := audit.last(db, each))]
        if fresh := [seal for seal in latest if seal not in self._latest]:
            kept = [seal for seal in kept_in(self._folder) if not self._is_superseded(seal, fresh)]
            lines = "".join(f"{seal}\n" for seal in (*kept, *fresh))
            try:
                offload(lambda: write_durably(self._folder / FILE, lines.encode()))
            except OSError as error:
                raise StoreError(f"cannot write {FILE}: {error.strerror}") from error
            for seal in fresh:
                log.info("%s", seal)
        self._latest = latest

    def _is_superseded(self, seal: Seal, fresh: list[Seal]) -> bool:
        """Never one that the log no longer matches: that is the evidence."""
        if not any(each.log == seal.log and each.at[:10] == seal.at[:10] for each in fresh):
            return False
        with self._store.reading() as db:
            return seal in map(Seal.of, audit.after(db, Log(seal.log), seal.seq - 1, 1))
