"""The pair's alarms as one: a console shows both units' faults, and what is done to one is done to both."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta

from pydantic import AwareDatetime, Field

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.journal import values
from appliance.desk.pair.contents import ALARM_MARKS
from appliance.desk.pair.pulse import Pulse
from appliance.rules import alarms
from appliance.rules.alarms import Alarm, Moment, State
from appliance.rules.facts import Fact
from appliance.runtime import clock
from appliance.runtime.link.protocol import Signal
from appliance.runtime.store import Storage, StoreError

SILENCE = "silence"
TOGETHER = timedelta(seconds=5)  # the units notice a fault that they share at slightly different times
ON_ITS_WAY_S = 2


class Mark(Fact):
    """An acknowledgement or a shelf."""

    user: str
    at: AwareDatetime
    seen: tuple[datetime, ...]  # when each unit's alarm began, so that a later one is not acknowledged unseen
    severity: int
    shelved_until: AwareDatetime | None = None

    def acknowledges(self, alarm: Alarm) -> bool:
        is_meant = alarm.since in self.seen or abs(alarm.since - self.at) < TOGETHER
        return self.shelved_until is None and is_meant


class Silence(Fact):
    ago_s: float = Field(ge=0)


class PairedAlarms:
    def __init__(self, annunciator: Annunciator, store: Storage, signal: Callable[[Signal], None]) -> None:
        self._annunciator = annunciator
        self._store = store
        self._signal = signal
        self._applied: dict[str, Mark] = {}
        self._marked_at: dict[str, float] = {}
        self._partner: Pulse | None = None
        annunciator.company = self

    def acknowledged(self, key: str, user: str) -> None:
        self._mark(key, user, None)

    def shelved(self, key: str, period: timedelta, user: str) -> None:
        self._mark(key, user, clock.now() + period)

    def silenced(self, pressed: float) -> None:
        self._signal(Signal(name=SILENCE, body={"ago_s": max(time.monotonic() - pressed, 0)}))

    def hear_silence(self, silence: Silence) -> None:
        self._annunciator.silence(time.monotonic() - silence.ago_s, alone=True)

    def show(self, partner: Pulse | None) -> None:
        """As they will be once the partner has our marks, so that no band flickers under the pointer."""
        self._partner, now = partner, Moment(clock.now(), time.monotonic())
        theirs = tuple(alarm.but(unit=partner.unit) for alarm in partner.alarms) if partner else ()
        for key in [key for key, at in self._marked_at.items() if now.steady - at < ON_ITS_WAY_S]:
            until = self._applied[key].shelved_until
            if until is None:
                theirs = alarms.acknowledge(theirs, key)
            elif until > now.wall:
                theirs = alarms.shelve(theirs, key, until - now.wall, now)
        self._annunciator.show_partner(theirs, partner.sounding if partner else None)

    def make_round(self) -> None:
        """Act on the partner's marks, and on shelves from before a restart."""
        faults = [alarm for alarm in self._annunciator.alarms if alarm.priority.is_fault]
        with self._store.reading() as db:
            marks = [(alarm, values.find(db, ALARM_MARKS, alarm.key)) for alarm in faults]
        for alarm, value in marks:
            if value and (mark := Mark.model_validate(value)) != self._applied.get(alarm.key):
                self._applied[alarm.key] = mark
                self._apply(alarm, mark)

    def _apply(self, alarm: Alarm, mark: Mark) -> None:
        if mark.shelved_until is None:
            if mark.acknowledges(alarm):
                self._annunciator.acknowledge(alarm.key, mark.user, alone=True)
            return
        left = max(mark.shelved_until - clock.now(), timedelta())
        if alarm.state is State.SHELVED or (left and alarm.severity <= mark.severity):
            self._annunciator.shelve(alarm.key, left, mark.user, alone=True)

    def _mark(self, key: str, user: str, shelved_until: datetime | None) -> None:
        both = (*self._annunciator.alarms, *self._annunciator.partners)
        if alike := [alarm for alarm in both if alarm.key == key and alarm.priority.is_fault]:
            mark = self._applied[key] = Mark(
                user=user,
                at=clock.now(),
                seen=tuple(alarm.since for alarm in alike),
                severity=max(alarm.severity for alarm in alike),
                shelved_until=shelved_until,
            )
            self._marked_at[key] = time.monotonic()
            self.show(self._partner)
            with suppress(StoreError):
                self._store.write(lambda db: values.put(db, ALARM_MARKS, key, mark.model_dump(mode="json")))
