"""Letting connections in at a pace at which each gets through, even when a whole fleet dials at once."""

import logging
import os
import socket
import ssl
import struct
import time
from collections.abc import Callable

log = logging.getLogger(__name__)
A_SECOND, AT_ONCE = 150, 30  # in a busy process. An idle one takes as many as come.
LONGEST_TURN_S = 0.7  # past which those that are in would begin to be lost
CROWD, STALE_MS = 100, 1500
_TCP_INFO = struct.Struct("B23xI24xI")  # Linux's: the state, a listener's queue, and ms since data came
_ESTABLISHED = 1


class Arrivals:
    def __init__(self, listener: socket.socket, tls: Callable[[], ssl.SSLContext] | None) -> None:
        self._listener = listener
        self._tls = tls
        self._allowed = 0.0

    def next(self) -> tuple[socket.socket, tuple[str, int]]:
        """One for each turn of the other threads, or more if that was long."""
        if self._allowed < 1:
            began = time.monotonic()
            time.sleep(0)
            turn_s = time.monotonic() - began
            self._allowed = 1 + (min(turn_s * A_SECOND, AT_ONCE) if turn_s < LONGEST_TURN_S else 0)
        self._allowed -= 1
        while True:
            try:
                connection, peer = self._listener.accept()
            except OSError as error:
                log.warning("cannot accept a connection: %s", os.strerror(error.errno or 0))
                time.sleep(0.1)
                continue
            if not self._is_in_vain(connection):
                return connection, peer
            connection.close()

    def _is_in_vain(self, connection: socket.socket) -> bool:
        """It has given up, or is a unit that would before the handshake was over, and will dial again.

        In a crowd the first in line is always about to, so serving them in order would serve none.
        """
        if self._tls is None:
            return False
        state, _, waited_ms = _info(connection)
        if state != _ESTABLISHED:
            return True
        is_stale = waited_ms > STALE_MS and _info(self._listener)[1] > CROWD
        return is_stale and self._tls().verify_mode == ssl.CERT_REQUIRED


def _info(connection: socket.socket) -> tuple[int, ...]:
    return _TCP_INFO.unpack(connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size))
