"""The latest of the system's journal, from the units that are named here.

Not named: the screen (a browser and an input method), CUPS (jobs' titles) and SSH (people and their
addresses). When those start, stop or fail is in systemd's own lines.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from pydantic import BaseModel, Field

from appliance.box.support import machine
from appliance.box.support.masking import Address, without_secrets, without_strangers
from appliance.runtime import logs
from appliance.runtime.clock import JST

LINES = 5000
WITHHELD = "[withheld]"
_OUR_LOGGERS = ("appliance.", "firmware_bridge.")
_FRAME = re.compile(r' *File "[^"]+", line \d+, in [\w<>]+')
_KIND = re.compile(r"[A-Za-z_][\w.<>]*( \[E[A-Z0-9]+\])?(?=:|$)", re.ASCII)


class _Entry(BaseModel):
    microseconds: int = Field(alias="__REALTIME_TIMESTAMP")
    # Each is a list if it is not text or is repeated, and null if it is very long.
    message: object = Field(None, alias="MESSAGE")
    speaker: object = Field("", alias="SYSLOG_IDENTIFIER")
    pid: object = Field(None, alias="_PID")

    def line(self, text: str) -> str:
        at = datetime.fromtimestamp(self.microseconds / 1e6, JST).isoformat(timespec="milliseconds")
        return f"{at} {self.speaker}: {text}"


@dataclass(frozen=True)
class Excerpt:
    matches: str
    meets_people: bool = False  # so that only lines of a known form are kept
    meets_strangers: bool = False  # so that IP addresses are struck

    def text(self, own_addresses: Callable[[], frozenset[Address]]) -> str:
        printed = machine.ask(
            *("journalctl", "--no-pager", "--output=json", "--output-fields=MESSAGE,SYSLOG_IDENTIFIER,_PID"),
            *(f"--lines={LINES}", *self.matches.split()),
        )
        entries = [_Entry.model_validate_json(line) for line in printed.split("\n") if line]
        text = without_secrets("\n".join(_counted(_sifted(entries) if self.meets_people else _all(entries))))
        return without_strangers(text, own_addresses()) if self.meets_strangers else text


def _units(*names: str) -> str:
    """journalctl fails unless one of them is no pattern."""
    return " ".join(f"--unit={name}" for name in names)


EXCERPTS = {
    "gateway": Excerpt(_units("hinomi-gateway"), meets_people=True, meets_strangers=True),
    "desk": Excerpt(_units("hinomi-desk"), meets_people=True, meets_strangers=True),
    "bridge": Excerpt(_units("hinomi-bridge"), meets_people=True),
    "set-up": Excerpt(_units("hinomi-dialogue.socket", "hinomi-dialogue@*"), meets_people=True),
    "boot": Excerpt(_units("hinomi-boot")),
    "updates": Excerpt(_units("hinomi-updater", "hinomi-trial", "rauc")),
    "network": Excerpt(_units("systemd-networkd", "nftables", "keepalived")),
    "time": Excerpt(_units("chrony")),
    "ups": Excerpt(_units("nut-server", "nut-monitor", "nut-driver@*")),
    "scanner": Excerpt(_units("clamav-daemon", "clamav-freshclam")),
    "systemd": Excerpt("_PID=1", meets_strangers=True),
    "kernel": Excerpt("_TRANSPORT=kernel", meets_strangers=True),  # of earlier boots too, unlike --dmesg
}


def _all(entries: Iterable[_Entry]) -> Iterator[str | None]:
    return (each.line(each.message) if isinstance(each.message, str) else None for each in entries)


def _sifted(entries: Iterable[_Entry]) -> Iterator[str | None]:
    """Our own log lines, and of a traceback the places and the kind. A library may print anything."""
    in_traceback = False
    for entry in entries:
        said = entry.message if isinstance(entry.message, str) else ""
        if entry.pid == "1":
            yield entry.line(said)
        elif logged := logs.LINE.fullmatch(said):
            message = logged["message"] if logged["name"].startswith(_OUR_LOGGERS) else WITHHELD
            yield entry.line(f"{logged['level']} {logged['name']}: {message}")
        elif _FRAME.fullmatch(said) or said == "Traceback (most recent call last):":
            in_traceback = True
            yield entry.line(said)
        elif not in_traceback:
            yield entry.line(said) if said.startswith("Error: ") else None  # why a command would not start
        elif not said.startswith(" "):  # which a line of source does
            in_traceback = False
            yield entry.line(kind[0]) if (kind := _KIND.match(said)) else None


def _counted(lines: Iterable[str | None]) -> Iterator[str]:
    for line, same in groupby(lines):
        count = len(list(same))
        yield from [line] * count if line else [f"[lines withheld: {count}]"]
