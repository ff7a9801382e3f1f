"""systemd's watchdog, fed by work that has really been done. Without systemd it does nothing."""

import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress

EVERY_S = 1.0


class Watchdog:
    def __init__(self) -> None:
        # Taken out of the environment, so that no child process can vouch for this one.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._fed_at = -EVERY_S
        self._rounds: set[object] = set()
        self._done: set[object] = set()

    def feed(self) -> None:
        """The first time also tells systemd that the service has started."""
        if not self._address or time.monotonic() - self._fed_at < EVERY_S:
            return
        self._fed_at = time.monotonic()
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.setblocking(False)
            line.sendto(b"READY=1\nWATCHDOG=1", self._address)

    def watching(self, work: Callable[[], object]) -> Callable[[], None]:
        """A round that must keep coming to an end. The dog is fed only when all such have.

        One that ends in an error counts: a restart would not mend a full disk, and would drop every console.
        """

        def watched() -> None:
            try:
                work()
            finally:
                self._done.add(watched)
                if self._done == self._rounds:
                    self._done.clear()
                    self.feed()

        self._rounds.add(watched)
        return watched
