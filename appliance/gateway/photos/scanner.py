"""Asks ClamAV's daemon, over its Unix socket, whether a file is harmful."""

import re
import socket
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from appliance.runtime.deadlines import take_turn

SCAN_S = 10.0
PING_S = 2.0

_CHUNK = 64 * 1024
_MAX_REPLY = 1024
_FOUND = re.compile(r"stream: ([ -~]+) FOUND")
# With AlertExceedsMax, this is how clamd says that it did not look.
_TOO_LARGE_TO_SCAN = "Heuristics.Limits.Exceeded.MaxFileSize"


class ScannerDownError(Exception):
    """There is no verdict, so the file may be neither trusted nor blamed."""


class Scanner:
    """Waits cooperatively, so do not offload it. Each question has a connection of its own."""

    def __init__(self, socket_path: Path) -> None:
        self._socket_path = socket_path

    def find_threat(self, data: bytes) -> str | None:
        """The name of the signature that matches, or None if clamd says that the file is clean."""
        reply = self._ask(_instream(data), SCAN_S)
        if reply == "stream: OK":
            return None
        if (found := _FOUND.fullmatch(reply)) and found[1] != _TOO_LARGE_TO_SCAN:
            return found[1]
        raise ScannerDownError(f"clamd gave no verdict: {reply[:200]!r}")

    def is_up(self) -> bool:
        try:
            return self._ask([b"zPING\0"], PING_S) == "PONG"
        except ScannerDownError:
            return False

    def _ask(self, request: Iterable[bytes], seconds: float) -> str:
        deadline = time.monotonic() + seconds
        try:
            with socket.socket(socket.AF_UNIX) as clamd:
                take_turn(clamd, deadline)
                clamd.connect(str(self._socket_path))
                for part in request:
                    take_turn(clamd, deadline)
                    clamd.sendall(part)
                return _read_reply(clamd, deadline)
        except (BrokenPipeError, ConnectionResetError) as error:
            raise ScannerDownError("clamd hung up; is its StreamMaxLength too small for a photo?") from error
        except OSError as error:
            raise ScannerDownError(f"no answer from clamd at {self._socket_path}: {error}") from error


def _instream(data: bytes) -> Iterator[bytes]:
    yield b"zINSTREAM\0"
    for start in range(0, len(data), _CHUNK):
        chunk = data[start : start + _CHUNK]
        yield len(chunk).to_bytes(4, "big") + chunk
    yield bytes(4)


def _read_reply(clamd: socket.socket, deadline: float) -> str:
    reply = b""
    while b"\0" not in reply:
        take_turn(clamd, deadline)
        if len(reply) > _MAX_REPLY or not (part := clamd.recv(_MAX_REPLY)):
            raise ScannerDownError("clamd did not finish its reply")
        reply += part
    return reply.removesuffix(b"\0").decode("ascii", "replace")
