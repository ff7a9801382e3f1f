"""The demo's pair: its cables and shared address, and the troubles that its page can cause."""

import threading
import time
from typing import NoReturn

from appliance.cli.demo.address import SharedAddress
from appliance.cli.demo.cables import Cable
from appliance.cli.demo.stage import HOST, PAIR, Stage
from appliance.cli.demo.supervisor import Supervisor
from appliance.desk.pair.keepalived import RunFolder
from appliance.rules.call_events import Desk

ROUND_S = 0.1
CABLE = "cable"
TROUBLES = (CABLE, *(f"{desk.unit}/{what}" for desk in PAIR for what in ("kill", "freeze", "line")))


class Mischief:
    def __init__(self, stage: Stage, supervisor: Supervisor) -> None:
        self.caused: set[str] = set()
        self._stage = stage
        self._supervisor = supervisor
        self._lock = threading.Lock()
        self._cables: list[tuple[str, Cable, int]] = []  # each with the trouble that cuts it
        for desk in PAIR:
            ports = stage.pair_ports(desk)
            for trouble, start, end in (
                (f"{desk.unit}/line", ports.line, stage.unit_port),
                (CABLE, ports.cable, ports.listen),
                (CABLE, ports.cable + 1, ports.listen + 1),
            ):
                self._cables.append((trouble, Cable(HOST, start, end), end))
        units = {stage.console_port(desk): RunFolder(stage.folder(desk) / "run") for desk in PAIR}
        self._address = SharedAddress(Cable(HOST, stage.shared_port, None), units)
        terminals = {stage.console_port(desk): stage.terminal_port(desk) for desk in PAIR}
        self._address.others.append((Cable(HOST, stage.shared_terminal_port, None), terminals))
        threading.Thread(target=self._keep_address, daemon=True).start()

    def cause(self, trouble: str, *, lasting: bool) -> None:
        """Begin one of `TROUBLES`, or end it."""
        with self._lock:
            self.caused = self.caused | {trouble} if lasting else self.caused - {trouble}
            for cutter, cable, end in self._cables:
                cable.lead_to(None if cutter in self.caused else end)
            unit, _, what = trouble.partition("/")
            names = [f"{PAIR[0].centre}/{unit}/{role}" for role in ("desk", "bridge")]
            if what == "kill":
                self.caused -= {f"{unit}/freeze"}
                self._supervisor.keep_dead(names, dead=lasting)
            elif what == "freeze":
                self._supervisor.freeze(names, frozen=lasting)

    def role(self, desk: Desk) -> str:
        return "active" if RunFolder(self._stage.folder(desk) / "run").read("holds") else "spare"

    def _keep_address(self) -> NoReturn:
        while True:
            try:
                self._address.make_round(apart=CABLE in self.caused)
            except OSError:
                time.sleep(1)  # a full disk
            time.sleep(ROUND_S)
