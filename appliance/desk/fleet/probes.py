"""The probes in the gateway's pages. Each comes in page after page, and by every uplink, but acts once."""

from collections import deque
from collections.abc import Iterable

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.bridge_line import BridgeLine
from appliance.rules.heartbeat import Probe

REMEMBERED = 64


class Probes:
    def __init__(self, unit: str, annunciator: Annunciator, bridge: BridgeLine) -> None:
        self._unit = unit
        self._annunciator = annunciator
        self._bridge = bridge
        self._taken: deque[str] = deque(maxlen=REMEMBERED)

    def new(self, probes: Iterable[Probe]) -> list[Probe]:
        return [each for each in probes if each.id not in self._taken and each.test in (None, self._unit)]

    def take(self, probes: Iterable[Probe]) -> None:
        for probe in self.new(probes):
            self._taken.append(probe.id)
            if probe.test:
                self._annunciator.begin_test(probe.id)
            else:
                self._bridge.send_probe(probe.id)
