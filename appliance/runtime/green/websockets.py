"""eventlet's WebSocket, with a short way for the usual frame: whole, text, and under 64 kB.

A fleet sends thousands a second. eventlet reads each in four pieces and unmasks it byte by byte.
"""

import io
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from socket import SHUT_RDWR

import eventlet
from eventlet import websocket

from appliance.runtime import green
from appliance.runtime.green.sockets import BusySocket

_WHOLE_TEXT, _MASKED, _TWO_BYTE_LENGTH = 0x81, 0x80, 126


def install() -> None:
    websocket.RFC6455WebSocket = WebSocket


class WebSocket(websocket.RFC6455WebSocket):  # type: ignore[misc]
    def __init__(
        self, connection: object, environ: dict[str, object], *more: object, **options: object
    ) -> None:
        super().__init__(BusySocket(connection), environ, *more, **options)
        environ[green.WEBSOCKET] = self
        self.intercept: Callable[[str], bool] = lambda _: False  # says whether it has dealt with a message
        self._is_stranger = not environ.get(green.PEER_CERTIFICATE)
        self._sending = 0

    def wait(self) -> str | bytes | None:
        while True:
            if self.socket.unread:
                self._give_way()
            elif not self.websocket_closed:
                self.socket.read_ahead()
            message: str | bytes | None = self._take_usual_frame() or super().wait()
            if not (isinstance(message, str) and self.intercept(message)):
                return message

    def send_at_once(self, text: str) -> bool:
        """It never waits. False if something else is still being sent, and nothing was done."""
        if self._sending or self.websocket_closed:
            return False
        data = text.encode()
        size = len(data)
        if size >= 2**16 or self.extensions:
            return False
        length = bytes([size]) if size < _TWO_BYTE_LENGTH else bytes([_TWO_BYTE_LENGTH]) + size.to_bytes(2)
        frame = bytes([_WHOLE_TEXT]) + length + data
        if rest := frame[self.socket.send_what_fits(frame) :]:
            self._sending += 1
            self._sendlock.acquire()
            eventlet.spawn_n(self._finish, rest)
        return True

    def close(self, close_data: object = None) -> None:
        self.log = io.StringIO()  # or it prints the address of any peer that went first
        super().close(close_data)

    def _take_usual_frame(self) -> str | None:
        """Anything else, wrong frames included, is left for eventlet."""
        unread: bytes = self.socket.unread
        if len(unread) < 7 or unread[0] != _WHOLE_TEXT or not 0 < unread[1] - _MASKED <= _TWO_BYTE_LENGTH:
            return None
        size, start = unread[1] - _MASKED, 6
        if size == _TWO_BYTE_LENGTH:
            size, start = int.from_bytes(unread[2:4]), 8
        if not size or len(unread) < start + size:
            return None
        try:
            text = _unmasked(unread[start : start + size], unread[start - 4 : start]).decode()
        except UnicodeDecodeError:
            return None
        self.socket.unread = unread[start + size :]
        return text

    def _finish(self, rest: bytes) -> None:
        try:
            self.socket.sendall(rest)
        except (OSError, ValueError):
            with suppress(OSError):
                self.socket.shutdown(SHUT_RDWR)
        finally:
            self._sendlock.release()
            self._sending -= 1

    def _send(self, frame: bytes) -> None:
        self._sending += 1
        try:
            super()._send(frame)
        finally:
            self._sending -= 1

    def _send_closing_frame(self, *arguments: object, **options: object) -> None:
        try:
            super()._send_closing_frame(*arguments, **options)
        finally:
            self.websocket_closed = True
            self.socket.stop_reading()

    def _recv_frame(self, message: object = None) -> object:
        self._give_way()
        return super()._recv_frame(message)

    def _give_way(self) -> None:
        """A stranger's socket that was always ready would never let another in."""
        if self._is_stranger:
            time.sleep(0)

    @staticmethod
    def _apply_mask(data: bytes, mask: Sequence[int], length: int | None = None, offset: int = 0) -> bytes:
        return _unmasked(data[:length], (bytes(mask) * 2)[offset % 4 :][:4])


def _unmasked(data: bytes, mask: bytes) -> bytes:
    size = len(data)
    return (int.from_bytes(data) ^ int.from_bytes((mask * (size // 4 + 1))[:size])).to_bytes(size)
