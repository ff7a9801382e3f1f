"""The demo's stand-in for keepalived, which would need root. The desks cannot tell the difference."""

from collections.abc import Mapping

from appliance.cli.demo.cables import Cable
from appliance.desk.pair.keepalived import RunFolder, uptime


class SharedAddress:
    """A port that leads to the console of whichever unit holds it."""

    def __init__(self, cable: Cable, units: Mapping[int, RunFolder]) -> None:
        """`units` are keyed by their console's port."""
        self._cable = cable
        self._units = units
        self._holders: list[int] = []
        self.others: list[
            tuple[Cable, Mapping[int, int]]
        ] = []  # more ports, with where each leads by console

    def make_round(self, *, apart: bool) -> None:
        """While they are `apart`, each takes the address, and browsers stay with the one that they had."""
        now, weights = uptime(), {}
        for port, files in self._units.items():
            files.write("asked", now)
            if now < (files.read("lease") or 0):
                weights[port] = files.read("priority") or 0
        holders = [port for port in self._holders if port in weights]
        if apart:
            holders += [port for port in weights if port not in holders]
        elif len(holders) != 1:
            holders = sorted(holders or weights, key=lambda port: -weights[port])[:1]
        self._holders = holders
        for port, files in self._units.items():
            if files.read("holds") != (holds := int(port in holders)):
                files.write("holds", holds)
        if holders:
            self._cable.lead_to(holders[0])
            for cable, ends in self.others:
                cable.lead_to(ends[holders[0]])
