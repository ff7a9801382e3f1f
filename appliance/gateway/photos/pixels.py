"""Turns an uploaded photo into a plain JPEG.

Image decoders are large C libraries reading a stranger's bytes, so they never run in the gateway: each photo
gets a process of its own, which may crash, hang or run out of memory at no cost to any call.
"""

import logging
import os
import re
import socket
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

log = logging.getLogger(__name__)

MAX_BYTES = 20 * 1024 * 1024
MAX_PIXELS = 64_000_000
LONG_SIDE = 1600
MEMORY_BYTES = 2 * 1024**3
CPU_S = 20
DEADLINE_S = 60.0  # well above CPU_S, since the decoder gives way to everything else on a busy machine
AT_ONCE = 2
DECODER = Path(__file__).with_name("decoder.py")

Refusal = Literal["too-large", "too-many-pixels", "broken", "unsafe"]

_REASONS: dict[Refusal, str] = {
    "too-large": f"the photo is larger than {MAX_BYTES >> 20} MB",
    "too-many-pixels": f"the photo has more than {MAX_PIXELS // 1_000_000} megapixels",
    "broken": "the file is not a JPEG, PNG, WebP, HEIC or GIF image that can be read",
    "unsafe": "the virus scanner found something in this file",
}
# What Python needs to find its libraries. The rest of the environment may lead to keys.
_INHERITED = ("HOME", "LD_LIBRARY_PATH", "PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE")
_CHUNK = 64 * 1024
_MAX_ANSWER = LONG_SIDE * LONG_SIDE * 3
_ANSWER = re.compile(rb"([1-9]\d{0,3}) ([1-9]\d{0,3})\n(\xff\xd8.+\xff\xd9)", re.DOTALL)
_turns = threading.BoundedSemaphore(AT_ONCE)


class PhotoError(Exception):
    def __init__(self, code: Refusal) -> None:
        super().__init__(_REASONS[code])
        self.code = code


@dataclass(frozen=True)
class Pixels:
    jpeg: bytes = field(repr=False)
    width: int
    height: int


def reencode(data: bytes) -> Pixels:
    """The photo upright, in sRGB and with no metadata. Waits cooperatively, so do not offload it."""
    if len(data) > MAX_BYTES:
        raise PhotoError("too-large")
    with _turns:
        try:
            answer = _decode(data)
        except OSError as error:
            log.warning("the photo decoder gave no answer: %s", error)
            raise PhotoError("broken") from error
    if answer == b"too-many-pixels\n":
        raise PhotoError("too-many-pixels")
    if not (picture := _ANSWER.fullmatch(answer)):
        raise PhotoError("broken")
    return Pixels(picture[3], int(picture[1]), int(picture[2]))


def _decode(data: bytes) -> bytes:
    # A socket, unlike a pipe, has time-outs that behave alike in a patched and an unpatched process.
    ours, theirs = socket.socketpair()
    with ours:
        with theirs:
            child = _start(theirs)
        try:
            answer = _exchange(ours, data)
        finally:
            child.kill()
            status = child.wait()
    if not answer:
        log.warning("the photo decoder ended with status %d and no answer", status)
    return answer


def _start(channel: socket.socket) -> "subprocess.Popen[bytes]":
    limits = map(str, (MAX_PIXELS, LONG_SIDE, MEMORY_BYTES, CPU_S))
    inherited = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    return subprocess.Popen(
        [sys.executable, "-B", "-P", DECODER, *limits],
        stdin=channel.fileno(),
        stdout=channel.fileno(),
        stderr=subprocess.DEVNULL,  # a decoder's complaints may quote the photo's metadata
        # glibc reserves 64 MB for each thread's arena, which would count against the memory limit.
        env=inherited | {"MALLOC_ARENA_MAX": "1"},
    )


def _exchange(channel: socket.socket, data: bytes) -> bytes:
    deadline = time.monotonic() + DEADLINE_S

    def take_turn() -> None:
        time.sleep(0)  # a socket that is always ready would never let other connections run
        if (left := deadline - time.monotonic()) <= 0:
            raise TimeoutError("timed out")
        channel.settimeout(left)

    for start in range(0, len(data), _CHUNK):
        take_turn()
        channel.sendall(data[start : start + _CHUNK])
    channel.shutdown(socket.SHUT_WR)
    answer = bytearray()
    while len(answer) <= _MAX_ANSWER:
        take_turn()
        if not (part := channel.recv(_CHUNK)):
            return bytes(answer)
        answer += part
    raise OSError("too much output")
