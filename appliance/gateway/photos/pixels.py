"""Turns an uploaded photo into a plain JPEG.

Image decoders are large C libraries reading a stranger's bytes, so they never run in the gateway: each photo
gets a process of its own, which may crash, hang or run out of memory at no cost to any call.
"""

import logging
import re
import socket
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from appliance.runtime import children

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
    answer, status = children.ask(_start, data, deadline_s=DEADLINE_S, max_answer=_MAX_ANSWER)
    if not answer:
        log.warning("the photo decoder ended with status %d and no answer", status)
    return answer


def _start(channel: socket.socket) -> children.Child:
    limits = map(str, (MAX_PIXELS, LONG_SIDE, MEMORY_BYTES, CPU_S))
    # glibc reserves 64 MB for each thread's arena, which would count against the memory limit.
    return children.python(["-B", DECODER, *limits], channel, {"MALLOC_ARENA_MAX": "1"})
