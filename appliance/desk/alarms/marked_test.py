"""A test from central operations. It is no alarm: it drives no signal, and ends the moment a call waits."""

import time

from appliance.desk.alarms.history import Change, History
from appliance.rules.heartbeat import TestReport
from appliance.runtime import clock

LAMPS_S = 3.0
SHOWN_S = 120.0


class MarkedTest:
    def __init__(self, history: History) -> None:
        self.report: TestReport | None = None
        self.is_shown = False
        self._history = history
        self._began = 0.0

    def begin(self, test_id: str, *, call_waits: bool) -> None:
        self._end("normal")
        self.report = TestReport(id=test_id, busy=call_waits)
        if not call_waits:
            self.is_shown, self._began = True, time.monotonic()
            self._note("unacknowledged")

    def wants_lamps(self) -> bool:
        return self.is_shown and time.monotonic() < self._began + LAMPS_S

    def note_lit(self) -> None:
        if self.report:
            self.report = self.report.model_copy(update={"lit": True})

    def acknowledge(self, user: str) -> None:
        if self.report and self.is_shown:
            self.report = self.report.model_copy(update={"seen": True})
            self._end("acknowledged", user)

    def give_way(self, *, call_waits: bool) -> None:
        if call_waits or time.monotonic() > self._began + SHOWN_S:
            self._end("normal")

    def _end(self, state: str, user: str = "") -> None:
        if self.is_shown:
            self.is_shown = False
            self._note(state, user)

    def _note(self, state: str, user: str = "") -> None:
        self._history.note(Change(clock.now(), "alarm", "test", state, user))
