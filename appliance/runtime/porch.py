"""Connections that have not shown who they are. Only so many may wait, and only for so long.

That bounds what slow or idle strangers can hold, and never turns a newcomer away: the longest waiting goes.
"""

import socket
import time
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

MOST = 4000
PATIENCE_S = 30
_ADMIT = "hinomi.admit"


class Porch:
    def __init__(self, most: int = MOST, patience_s: float = PATIENCE_S) -> None:
        self._most = most
        self._patience_s = patience_s
        self._waiting: OrderedDict[socket.socket, float] = OrderedDict()

    def enter(self, connection: socket.socket) -> None:
        self.leave(connection)
        self._waiting[connection] = time.monotonic()
        self.sweep()

    def leave(self, connection: socket.socket) -> None:
        self._waiting.pop(connection, None)

    def sweep(self) -> None:
        while self._waiting:
            connection, since = next(iter(self._waiting.items()))
            if len(self._waiting) <= self._most and time.monotonic() - since < self._patience_s:
                return
            self.leave(connection)
            # Beneath TLS, which another thread is in the middle of.
            with (
                suppress(OSError),
                socket.fromfd(connection.fileno(), connection.family, socket.SOCK_STREAM) as same,
            ):
                same.shutdown(socket.SHUT_RDWR)

    def around(self, app: WSGIApplication, connection: socket.socket) -> WSGIApplication:
        """A request that calls `admit` may take as long as it likes. Its connection then waits afresh."""

        def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
            environ[_ADMIT] = request = [lambda: self.leave(connection)]
            try:
                return app(environ, start_response)
            finally:
                request.clear()
                self.enter(connection)

        return answer


def admit(environ: WSGIEnvironment) -> None:
    """It does nothing once that request is over."""
    for leave in environ.get(_ADMIT, ()):
        leave()
