"""A unit that has lost its own line reaches the gateway through its partner.

The partner only copies bytes. TLS runs from end to end, so the gateway still knows which unit is speaking.
"""

import itertools
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from appliance.desk.pair.partner import Partner
from appliance.desk.pair.settings import PairSettings, relay_port
from appliance.runtime import serving
from appliance.runtime.link.client import LinkClient
from appliance.runtime.link.lines import endpoint
from appliance.runtime.splicing import splice

DIAL_S = 2.0
IDLE_S = 120.0
CONNECTIONS = 32


class Relay:
    """The end that has a line. It serves the partner's addresses alone, and leads only to the gateway."""

    def __init__(self, settings: PairSettings, own_line: Callable[[], LinkClient | None]) -> None:
        self._listener = serving.bind(relay_port(settings.listen))
        self._partner_hosts = {address.host for address in settings.partner}
        self._own_line = own_line
        self._room = threading.Semaphore(CONNECTIONS)

    def run(self) -> NoReturn:
        while True:
            try:
                near, (host, *_) = self._listener.accept()
            except OSError:
                time.sleep(0.1)
                continue
            link = self._own_line()
            if link and host in self._partner_hosts and self._room.acquire(blocking=False):
                threading.Thread(target=self._carry, args=(near, link), daemon=True).start()
            else:
                near.close()

    def _carry(self, near: socket.socket, link: LinkClient) -> None:
        with suppress(OSError), near, link.line.connect(endpoint(link.url), DIAL_S) as far:
            splice(near, far, IDLE_S)
        self._room.release()


class ThroughPartner:
    """The end that has none."""

    def __init__(self, settings: PairSettings, partner: Partner) -> None:
        self._partner = partner
        self._cables = itertools.cycle(settings.partner)
        self._cable = next(self._cables)

    def is_open(self) -> bool:
        return bool(self._partner.pulse and self._partner.pulse.has_line)

    def connect(self, _gateway: tuple[str, int], timeout_s: float) -> socket.socket:
        try:
            return socket.create_connection(relay_port(self._cable), timeout_s)
        except OSError:
            self._cable = next(self._cables)
            raise
