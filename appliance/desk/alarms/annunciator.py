"""The desk's open alarms, worked out afresh from what is waiting and what is wrong."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from itertools import filterfalse
from typing import Protocol

from appliance.desk.alarms import faults, volumes
from appliance.desk.alarms.faults import Fault, Reports
from appliance.desk.alarms.history import Change, History
from appliance.desk.alarms.marked_test import MarkedTest
from appliance.desk.calls.records import OpenCalls
from appliance.rules import alarms, annunciation
from appliance.rules.alarms import Alarm, Alarms, Condition, Moment, Priority
from appliance.rules.annunciation import Signals, SoundTimers, Volumes
from appliance.rules.calls import Call
from appliance.rules.findings import Finding
from appliance.runtime import clock
from appliance.runtime.store import Storage, StoreError

Source = Callable[[], Iterable[Finding]]
"""It is on the path to the lamp, so it answers from memory."""


class Company(Protocol):
    """The other unit of a pair, which is told what people do here."""

    def acknowledged(self, key: str, user: str) -> None: ...

    def shelved(self, key: str, period: timedelta, user: str) -> None: ...

    def silenced(self, pressed: float) -> None: ...


class Annunciator:
    def __init__(
        self, store: Storage, centre: str, timers: SoundTimers, history: History, changed: Callable[[], None]
    ) -> None:
        self.alarms: Alarms = ()
        self.last_findings: list[Finding] = []
        self.timers = timers
        self.volumes = Volumes()
        self.test = MarkedTest(history)
        self.is_starting: Callable[[], bool] = lambda: False
        self.is_half_copied: Callable[[Call], bool] = lambda _: False
        self.of_work: Callable[[], Iterable[Condition]] = tuple
        self.company: Company | None = None
        self.partners: Alarms = ()  # the partner's faults, which are shown here but sound there
        self.partner_sounds: str | None = None
        self._store = store
        self._centre = centre
        self._history = history
        self._changed = changed
        self._reports = Reports()
        self._sources: list[Source] = [self._reports.findings]
        self._open_calls = OpenCalls()
        self._calls: list[Call] = []
        self._faults: list[Alarm] = []
        self.signals = self._signals()
        with suppress(StoreError), store.reading() as db:
            self.volumes = volumes.find(db)

    def watch(self, *sources: Source) -> None:
        self._sources += sources

    def report(self, fault: Fault) -> None:
        self._reports.report(fault)

    def findings(self) -> list[Finding]:
        return list(dict.fromkeys(finding for source in self._sources for finding in source()))

    def refresh(self) -> Signals:
        try:
            with self._store.reading() as db:
                self._calls = self._open_calls.read(db)
        except StoreError:
            self.report(Fault.STORE)  # and what rang before goes on ringing
        self.last_findings = self.findings()
        wrong = (faults.condition(finding) for finding in self.last_findings if finding.grade == "fault")
        self._become(alarms.reconcile(self.alarms, [*self._waiting(), *self.of_work(), *wrong], _now()))
        self.test.give_way(call_waits=self._call_waits())
        return self.signals

    def faults(self) -> Alarms:
        return alarms.of_both(self._faults, self.partners)

    def show_partner(self, faults: Alarms, sounding: str | None) -> None:
        if (faults, sounding) != (self.partners, self.partner_sounds):
            self.partners, self.partner_sounds = faults, sounding
            self._changed()

    def acknowledge(self, key: str, user: str, *, alone: bool = False) -> None:
        if self.company and not alone:
            self.company.acknowledged(key, user)
        self._become(alarms.acknowledge(self.alarms, key), user)
        self._reports.unlatch(key)
        self.refresh()

    def shelve(self, key: str, period: timedelta, user: str, *, alone: bool = False) -> None:
        if self.company and not alone:
            self.company.shelved(key, period, user)
        self._become(alarms.shelve(self.alarms, key, period, _now()), user)
        self.refresh()

    def silence(self, pressed: float, user: str = "", *, alone: bool = False) -> None:
        if self.company and not alone:
            self.company.silenced(pressed)
        if user:
            self._history.note(Change(clock.now(), "input", "silence", "on", user))
        self._become(annunciation.silence(self.alarms, pressed, self.timers))

    def begin_test(self, test_id: str) -> None:
        self.refresh()
        self.test.begin(test_id, call_waits=self._call_waits())
        self._changed()

    def acknowledge_test(self, user: str) -> None:
        self.test.acknowledge(user)
        self._changed()

    def _call_waits(self) -> bool:
        return any(alarm.priority is Priority.CALL for alarm in self.alarms)

    def _waiting(self) -> Iterator[Condition]:
        for call in filterfalse(self.is_half_copied, self._calls):
            if self._centre in call.ringing_at:
                # A new ring, or a flag such as a cardiac arrest, sounds a silenced call again.
                yield _ringing(call.id, call.placed.emergency, call.ring + len(call.flags))
            if call.caller_messages > call.read:
                yield _unread(call.id, call.caller_messages)

    def _become(self, after: Alarms, user: str = "") -> None:
        old, new = ({alarm.key: alarm.state for alarm in each} for each in (self.alarms, after))
        self.alarms, before = after, self.signals
        self._faults = [alarm for alarm in after if alarm.priority.is_fault]
        self.signals = self._signals()
        for key in sorted({key for key, _ in old.items() ^ new.items()}):
            self._history.note(Change(clock.now(), "alarm", key, str(new.get(key, "normal")), user))
        if old != new or self.signals != before:
            self._changed()

    def _signals(self) -> Signals:
        signals = annunciation.signals(self.alarms, self.volumes, self.timers, time.monotonic())
        if self.is_starting():  # no fault is known yet, but nor is it known that all is well
            signals.levels["ready"] = "off"
        return signals


def _ringing(call_id: str, emergency: str, severity: int) -> Condition:
    return Condition(key=f"call/{call_id}", priority=Priority.CALL, code=emergency, severity=severity)


@lru_cache(maxsize=1024)
def _unread(call_id: str, messages: int) -> Condition:
    return Condition(key=f"message/{call_id}", priority=Priority.MESSAGE, severity=messages)


def _now() -> Moment:
    return Moment(clock.now(), time.monotonic())
