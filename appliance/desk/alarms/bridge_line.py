"""The desk's end of the Unix socket to the bridge."""

import logging
import socket
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import NoReturn

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.history import Change, History
from appliance.desk.health import devices
from appliance.rules.findings import Finding
from appliance.rules.heartbeat import Role
from appliance.rules.quakes.announcing import Script
from appliance.runtime import clock
from firmware_bridge.messages import LINE_BYTES, REPEAT_S, SILENCE_S, Announcement, Mark, Report, Wanted

log = logging.getLogger(__name__)
TEST_S = 3.0
REST_RATIO, LONGEST_REST_S = 60, 0.25


class BridgeLine:
    """Keeps sending the wanted state of every output. Nothing toggles, so nothing can get out of step."""

    def __init__(self, path: Path, annunciator: Annunciator, history: History) -> None:
        self.report: Report | None = None
        self.tested: dict[str, float] = {}  # when each output was last driven for a test
        self.role: Callable[[], Role] = lambda: "single"
        self.quake: Callable[[], tuple[dict[str, float], Script | None]] = lambda: ({}, None)
        self._path = path
        self._annunciator = annunciator
        self._history = history
        self._news = threading.Event()
        self._urgent = threading.Event()
        self._answered = time.monotonic()
        self._findings: list[Finding] = []
        self._heard = Mark()
        self._testing: dict[str, float] = {}  # until when
        self._under_test: set[str] = set()  # as the bridge says
        self._probe = ""
        self._quaking: set[str] = set()

    def nudge(self) -> None:
        self._news.set()

    def hurry(self) -> None:
        """For a ring or an earthquake, which do not wait for its rest to end."""
        self._urgent.set()
        self.nudge()

    def is_up(self) -> bool:
        return self.report is not None and not self.report.offline

    def is_silent(self) -> bool:
        return time.monotonic() - self._answered > SILENCE_S

    def can_ring(self) -> bool:
        return self.report is not None and bool(self.report.lamps)

    def lamp_is_lit(self) -> bool:
        fresh = time.monotonic() - self._answered < 2 * REPEAT_S
        return fresh and self.report is not None and self.report.lamp_is_lit

    def findings(self) -> list[Finding]:
        return [devices.SILENT] if self.is_silent() else self._findings

    def send_probe(self, probe_id: str) -> None:
        self._probe = probe_id
        self.nudge()

    def test(self, output: str) -> bool:
        """Exercise an output, and wait to hear whether the bridge drove it."""
        began = time.monotonic()
        self._testing[output] = began + TEST_S
        self.nudge()
        while output not in self._under_test:
            if time.monotonic() > began + TEST_S:
                return False
            time.sleep(0.05)
        self.tested[output] = time.monotonic()  # one that was still on from the last test reports no change
        return True

    def run(self) -> NoReturn:
        while True:
            try:
                self._converse()
            except (OSError, ValueError) as error:
                if self.report:
                    log.warning("lost the bridge: %s", error if isinstance(error, OSError) else "it closed")
                self.report = None
                self._under_test.clear()
                time.sleep(0.2)

    def _converse(self) -> NoReturn:
        with socket.socket(socket.AF_UNIX) as line:
            line.settimeout(SILENCE_S)
            line.connect(str(self._path))
            with line.makefile("rb") as replies:
                wanted = self._wanted()
                while True:
                    line.sendall(wanted.encode())
                    self._take(Report.model_validate_json(replies.readline(LINE_BYTES)))
                    wanted = self._next_after(wanted)

    def _next_after(self, sent: Wanted) -> Wanted:
        """As soon as it differs, and otherwise when it is due again."""
        due = time.monotonic() + REPEAT_S
        while True:
            self._news.wait(due - time.monotonic())
            began, wanted = time.thread_time(), self._wanted()
            if wanted != sent or time.monotonic() >= due:
                return wanted
            # With hundreds of calls open, a look at them all for each message would leave time for no other.
            self._urgent.wait(min(REST_RATIO * (time.thread_time() - began), LONGEST_REST_S))

    def _wanted(self) -> Wanted:
        self._news.clear()
        self._urgent.clear()
        until, script = self.quake()
        if until.keys() - self._quaking:
            signals = self._annunciator.signals  # a new contact does not wait for the store to be read
            self.hurry()
        else:
            signals = self._annunciator.refresh()
        self._quaking = set(until)
        return Wanted(
            outputs=signals.levels,
            causes=signals.causes,
            volume=signals.volume,
            silence_s=self._annunciator.timers.silence_s,
            testing=tuple(name for name, until in self._testing.items() if until > time.monotonic()),
            lamp_test=self._annunciator.test.wants_lamps(),
            heard=self._heard,
            role=self.role(),
            probe=self._probe,
            until=until,
            announcement=Announcement(**script._asdict()) if script else None,
        )

    def _take(self, report: Report) -> None:
        self.report, self._answered = report, time.monotonic()
        self._findings = devices.findings(report)
        test = self._annunciator.test
        if test.wants_lamps() and any(report.outputs.get(lamp) == "on" for lamp in report.lamps):
            test.note_lit()
        for happening in report.happenings:
            at = clock.now() - timedelta(seconds=max(self._answered - happening.at, 0))
            self._history.note(Change(at, happening.kind, happening.name, happening.state, happening.cause))
            if (happening.kind, happening.name, happening.state) == ("input", "silence", "on"):
                self._annunciator.silence(happening.at)
            elif happening.kind == "output" and happening.cause == "test":
                self.tested[happening.name] = happening.at
                self._under_test.add(happening.name)
            elif happening.kind == "output":
                self._under_test.discard(happening.name)
            self._heard = Mark(run=report.run, seq=happening.seq)
        if report.happenings:
            self.nudge()  # there may be more
