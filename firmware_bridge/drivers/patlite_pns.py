"""PATLITE's network towers, through their PNS commands over TCP."""

import select
import socket
import struct
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import Field, IPvAnyAddress, model_validator

from firmware_bridge.drivers import DEADLINE_S, Channel, Claim, DeviceError, Driver, Options, Readings
from firmware_bridge.drivers.patlite import CODES, NAK, expect_ack, garbled, levels_of, whole
from firmware_bridge.messages import Level

CHANNELS: Sequence[Channel] = (1, 2, 3, 4, 5, "buzzer")  # tiers from the top
KEEP = 0x09
LAST_CODE = 0x0B  # the LA6's eleventh sound
STATUS_BYTES = {"lr5": 6, "la6": 15}  # the LA6 gives its eight inputs and its mode first


class PnsOptions(Options):
    driver: Literal["patlite-pns"]
    model: Literal["nhl", "la6", "lr5"]
    host: IPvAnyAddress  # not a name, because looking one up has no deadline
    port: Annotated[int, Field(gt=0, lt=65536)] = 10000
    replies: bool = True  # unconfirmed for the NHL
    shared: bool = True

    @model_validator(mode="after")
    def _known_to_reply(self) -> Self:
        if not self.replies and self.model != "nhl":
            raise ValueError("replies can be turned off only for the nhl")
        return self

    @property
    def place(self) -> str:
        return f"{self.host} port {self.port}"

    @property
    def outputs(self) -> Sequence[Channel]:
        return CHANNELS

    @property
    def reads_back(self) -> bool:
        return self.model in STATUS_BYTES

    def can_flash(self, channel: Channel) -> bool:
        return (self.model, channel) != ("lr5", "buzzer")

    def open(self, claim: Claim) -> Driver:
        return Pns(self)


class Pns(Driver):
    def __init__(self, options: PnsOptions) -> None:
        self._options = options
        self._socket: socket.socket | None = None

    def write(self, levels: Mapping[Channel, Level]) -> None:
        data = bytes(CODES[levels[channel]] if channel in levels else KEEP for channel in CHANNELS)
        if self._options.replies:
            expect_ack(self._ask(b"S", data, 1))
        else:
            self._ask(b"S", data, 0)

    def read(self) -> Readings:
        size = STATUS_BYTES[self._options.model]
        reply = whole(self._ask(b"G", b"", size), size)
        if max(reply) > LAST_CODE:
            raise garbled(reply)
        return levels_of(CHANNELS, reply[-len(CHANNELS) :])

    def stand_aside(self) -> None:
        """A tower may take one connection at a time, and a unit that froze would never give its own up."""
        self.close()

    def close(self) -> None:
        line, self._socket = self._socket, None
        if line:
            with suppress(OSError):
                line.close()

    def _ask(self, command: bytes, data: bytes, size: int) -> bytes:
        product = b"XX" if self._options.model == "nhl" else b"AB"
        frame = struct.pack(">2scxH", product, command, len(data)) + data
        try:
            if self._socket:
                with suppress(ConnectionError):  # a tower may hang up between commands
                    return _exchange(self._socket, frame, size)
                self.close()
            self._socket = self._connect()
            return _exchange(self._socket, frame, size)
        except OSError as error:
            raise DeviceError(f"{self._options.place}: {error.strerror or error}") from error

    def _connect(self) -> socket.socket:
        line = socket.create_connection((str(self._options.host), self._options.port), DEADLINE_S)
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # So that a pulled cable is noticed even on a tower that never replies.
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, int(DEADLINE_S * 1000))
        return line


def _exchange(line: socket.socket, frame: bytes, size: int) -> bytes:
    deadline = time.monotonic() + DEADLINE_S
    _receive(line, 4096, 0)  # what is left over is no answer to this frame
    line.sendall(frame)
    reply = b""
    while len(reply) < size and reply != NAK:
        if not (more := _receive(line, size - len(reply), deadline - time.monotonic())):
            break
        reply += more
    return reply


def _receive(line: socket.socket, most: int, within_s: float) -> bytes:
    if not select.select([line], [], [], max(within_s, 0))[0]:
        return b""
    if data := line.recv(most):
        return data
    raise ConnectionResetError("it hung up")
