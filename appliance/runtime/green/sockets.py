"""A socket that carries many small messages, for one green thread to read."""

import errno
import fcntl
import termios
import time
from typing import Any, NoReturn

from eventlet import getcurrent
from eventlet.hubs import get_hub

from appliance.runtime import green

_TLS_RECORD_BYTES = 2**14
_TURN_S = 0.002
_NONE = bytes(4)
_CLOSED = errno.ENOTCONN, "it has been closed"


class BusySocket:
    """It stays on the hub's list between two reads, where eventlet would enter it, and a timer, for each."""

    def __init__(self, connection: Any) -> None:  # noqa: ANN401
        self.unread = b""
        self._connection = connection
        self._tls = getattr(connection, "_sslobj", None)
        self._read = self._tls.read if self._tls else connection.fd.recv
        self._write = self._tls.write if self._tls else connection.fd.send
        self._hub = get_hub()
        self._listener: Any = None
        self._reader: Any = None  # while it waits
        self._waiting_since = self._woken_at = 0.0
        self._fileno = -1
        self._is_timed = False

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        return getattr(self._connection, name)

    def recv(self, most: int) -> bytes:
        if not self.unread:
            self._stop_listening()
            self.unread = self._connection.recv(_TLS_RECORD_BYTES)
        taken, self.unread = self.unread[:most], self.unread[most:]
        return taken

    def read_ahead(self) -> None:
        """Wait, and read into `unread` what has come. If that is nothing, `recv` will say why."""
        if not ((self._tls and self._tls.pending()) or self._has_more()):
            self._wait()
        try:
            self.unread = self._read(_TLS_RECORD_BYTES)
        except OSError:
            green.forget_tls_failure()

    def send_what_fits(self, data: bytes) -> int:
        try:
            return int(self._write(data))
        except OSError:  # if it is more than a full buffer, the next attempt meets it again
            green.forget_tls_failure()
            return 0

    def stop_reading(self) -> None:
        """Before it is closed."""
        self._stop_listening()
        self._tls, self._read, self._write = None, _refuse, _refuse  # TLS must not wait for the collector
        self._hub.schedule_call_global(0, self._interrupt, OSError(*_CLOSED))

    def _has_more(self) -> bool:
        """With one message a turn, it would fall ever further behind once the hub's turns are long."""
        is_its_turn = self._hub.is_busy and self._listener and time.monotonic() - self._woken_at < _TURN_S
        return bool(is_its_turn) and fcntl.ioctl(self._fileno, termios.FIONREAD, _NONE) != _NONE

    def _wait(self) -> None:
        hub = self._hub
        if self._listener is None or self._listener.spent:
            fileno = self._fileno = self._connection.fileno()
            self._listener = hub.add(hub.READ, fileno, self._take_turn, self._interrupt, lambda: None)
        self._reader, self._waiting_since = getcurrent(), time.monotonic()
        if not self._is_timed:
            self._look_at_the_time()
        try:
            hub.switch()
        finally:
            self._reader, self._woken_at = None, time.monotonic()

    def _take_turn(self, _fileno: int) -> None:
        if self._reader:
            self._reader.switch()
        else:  # it is busy with the last message, and the hub would ask again and again
            self._stop_listening()

    def _look_at_the_time(self) -> None:
        patience_s = self._connection.gettimeout()
        self._is_timed = bool(self._reader and patience_s)
        if self._is_timed:
            left_s = self._waiting_since + patience_s - time.monotonic()
            if left_s > 0:
                self._hub.schedule_call_global(left_s, self._look_at_the_time)
            else:
                self._hub.schedule_call_global(0, self._interrupt, TimeoutError("timed out"))

    def _interrupt(self, error: OSError) -> None:
        if self._reader:
            self._stop_listening()
            self._reader.throw(error)

    def _stop_listening(self) -> None:
        if listener := self._listener:
            self._listener = None
            self._hub.remove(listener)


def _refuse(_: object) -> NoReturn:
    raise OSError(*_CLOSED)
