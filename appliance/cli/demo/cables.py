"""The demo's cables: loopback ports that lead to others, and can be cut."""

import socket
import threading
from contextlib import suppress

from appliance.runtime.splicing import sever, splice


class Cable:
    def __init__(self, host: str, port: int, to: int | None) -> None:
        self._host = host
        self._to = to
        self._listener = socket.create_server((host, port), backlog=128)
        self._open: set[socket.socket] = set()
        self._lock = threading.Lock()
        threading.Thread(target=self._accept, daemon=True).start()

    def lead_to(self, port: int | None) -> None:
        """None is nowhere. What it was carrying is dropped."""
        with self._lock:
            if port != self._to:
                self._to = port
                sever(*self._open)

    def _accept(self) -> None:
        while True:
            with suppress(OSError):
                near, _ = self._listener.accept()
                threading.Thread(target=self._carry, args=(near,), daemon=True).start()

    def _carry(self, near: socket.socket) -> None:
        with self._lock:
            to = self._to
            self._open.add(near)
        with suppress(OSError), near:
            if to:
                with socket.create_connection((self._host, to), 2) as far:
                    splice(near, far, None)
        with self._lock:
            self._open.remove(near)
