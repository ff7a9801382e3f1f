"""The call lamps, as each bridge reads them back from its pins."""

import json
import time
from http.client import HTTPConnection, HTTPException

from tests.chaos import network
from tests.chaos.installation import STATUS_PORT, UNITS

EVERY_S = 0.25


class Lamp:
    def __init__(self, unit, history):
        self.centre = UNITS[unit]
        self.flashed_at = 0.0  # when the latest look that found it flashing began
        self._unit, self._history = unit, history
        self._state = None

    def step(self):
        began, state = time.monotonic(), self._read()
        # Every flash is noted, so that the checker need not guess what it did between two looks.
        if state == "flash" or state != self._state:
            self._history.note("lamp", unit=self._unit, centre=self.centre, state=state)
        if state == "flash":
            self.flashed_at = began
        self._state = state
        time.sleep(EVERY_S)

    def _read(self):
        bridge = HTTPConnection("127.0.0.1", STATUS_PORT)
        try:
            bridge.sock = network.connect(self._unit, bridge.host, bridge.port, 2)
            bridge.request("GET", "/")
            return json.load(bridge.getresponse())["call"]
        except (OSError, HTTPException, ValueError):
            return None
        finally:
            bridge.close()
