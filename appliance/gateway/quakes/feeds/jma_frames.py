"""The frames of JMA's socket procedure: eight digits of length, two letters of type, and the payload.

It is known to us from one third party's receiver, and not from JMA's specification.
"""

import logging
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.gateway.quakes.formats.packing import MAX_BYTES, too_large, unpack

log = logging.getLogger(__name__)
HEADER_BYTES, BCH_BYTES, ECHOED_BYTES = 10, 20, 30
_HEADER = re.compile(rb"([0-9]{8})(AN|BI|FX|aN|bI|fX|EN|JL)")
# With the BCH's first byte, or a whole health check, which no payload holds by chance.
_SURELY_A_HEADER, _SURE_BYTES = re.compile(rb"0[0-9]{7}(?:AN|BI|aN|bI)\x45|00000003ENchk"), 13
_TEST_FLAG = 0x10  # in the fifth byte of the BCH


def _control(payload: bytes) -> bytes:
    return b"%08dEN%s" % (len(payload), payload)


class Frame(NamedTuple):
    header: bytes
    payload: bytes
    is_whole: bool = True  # or else it is too large, and only its beginning was kept

    @property
    def kind(self) -> bytes:
        return self.header[8:]

    @property
    def holds_a_telegram(self) -> bool:
        return self.kind.upper() in (b"AN", b"BI")

    def answer(self) -> bytes:
        if self.kind == b"EN":
            return _control(b"CHK") if self.payload == b"chk" else b""
        asks_for_checkpoint = self.kind[:1].islower()
        return _control(b"ACK" + (self.header + self.payload)[:ECHOED_BYTES]) if asks_for_checkpoint else b""

    def telegram(self) -> tuple[bytes, bool]:
        """Its content, and whether it is marked as a test."""
        if not self.is_whole:
            raise too_large()
        bch = self.payload[:BCH_BYTES]
        if len(bch) < BCH_BYTES:
            raise TelegramError("it is shorter than its BCH")
        if sum(struct.unpack(">10H", bch)) % 0xFFFF:
            log.info("a BCH's checksum differs; reading it all the same, as its method is unconfirmed")
        heading_bytes = bch[9] if self.kind.upper() == b"BI" else 0
        return unpack(self.payload[BCH_BYTES + heading_bytes :]), bool(bch[4] & _TEST_FLAG)


class Framer:
    """TCP splits and merges frames as it likes. After garbage or a frame cut short, it finds the next."""

    def __init__(self) -> None:
        self.skipped = 0  # bytes that were in no whole frame
        self._received = bytearray()
        self._searched = 0  # of the frame, for the start of another

    @property
    def is_within_a_frame(self) -> bool:
        return bool(self._received)

    def give_up_the_frame(self) -> None:
        self._pass(len(self._received))

    def feed(self, data: bytes) -> Iterator[Frame]:
        self._received += data
        while self._align():
            length = int(self._received[:8])
            end = HEADER_BYTES + (length if length <= MAX_BYTES else ECHOED_BYTES)
            another = _SURELY_A_HEADER.search(self._received, max(self._searched, 1), end + _SURE_BYTES - 1)
            if another and another.start() < end:
                self._skip(another.start())
            elif len(self._received) < end:
                self._searched = len(self._received) - _SURE_BYTES
                return
            else:
                frame = bytes(self._received[:end])
                self._pass(end)
                yield Frame(frame[:HEADER_BYTES], frame[HEADER_BYTES:], is_whole=length <= MAX_BYTES)

    def _align(self) -> bool:
        """Whether what is left begins with a header."""
        header = _HEADER.search(self._received)
        if garbage := header.start() if header else max(len(self._received) - HEADER_BYTES + 1, 0):
            self._skip(garbage)
        return header is not None

    def _skip(self, count: int) -> None:
        self.skipped += count
        self._pass(count)

    def _pass(self, count: int) -> None:
        del self._received[:count]
        self._searched = 0
