"""Marked tests: an operator sends one to a unit, and its heartbeats tell how it went."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Literal

from peewee import Database

from appliance.gateway.calls.records import centre_feed
from appliance.gateway.fleet import probes
from appliance.gateway.fleet.vitals import Name, Vitals
from appliance.gateway.monitoring import history
from appliance.gateway.monitoring.diary import Diary
from appliance.gateway.monitoring.history import Spell
from appliance.rules.heartbeat import TestReport
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import RefusedError
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store

EVERY_S = 0.5
LAMP_WAIT_S = 5
Result = Literal["sent", "lost", "busy", "arrived", "dark", "lit", "seen"]


@dataclass
class _Test:
    id: str
    spell: Spell  # its detail is the result so far
    moved_at: float
    is_in_feed: bool = True


class MarkedTests:
    def __init__(self, store: Store, board: Switchboard, vitals: Vitals, diary: Diary, wait_s: float) -> None:
        self._store = store
        self._board = board
        self._vitals = vitals
        self._diary = diary
        self._wait_s = wait_s
        self._latest: dict[Name, _Test] = {}

    def latest(self, name: Name) -> Spell | None:
        return self._latest[name].spell if name in self._latest else None

    def send(self, by: Actor, name: Name) -> None:
        centre, unit = name
        earlier = self._latest.get(name)
        if earlier and earlier.is_in_feed:
            raise RefusedError("test-under-way", "the last test of that unit is still on its way")
        probe = probes.new(test=unit)
        test = self._latest[name] = _Test(probe.id, history.moment(*name, "test", "sent"), time.monotonic())

        def publish(db: Database) -> None:
            probes.publish(db, centre, probe)
            audit.security(db, by, "unit.tested", "/".join(name))

        try:
            self._store.write(publish)
        except Exception:
            del self._latest[name]
            raise
        self._diary.note_own(test.spell)
        self._board.wake(centre_feed(centre))

    def make_round(self) -> None:
        for name, test in list(self._latest.items()):
            heartbeat = self._vitals.of(name).heartbeat
            report = heartbeat.test if heartbeat and heartbeat.test and heartbeat.test.id == test.id else None
            result = self._result(test, report)
            if result and result != test.spell.detail:
                test.spell, test.moved_at = test.spell._replace(detail=result), time.monotonic()
                self._diary.note_own(test.spell)
            # Left there, it would sound at a unit that came back hours later.
            if test.is_in_feed and test.spell.detail != "sent":
                self._store.write(partial(probes.withdraw, ids=[test.id]))
                test.is_in_feed = False

    def _result(self, test: _Test, report: TestReport | None) -> Result | None:
        """None while there is nothing new to say."""
        so_far, waited_s = test.spell.detail, time.monotonic() - test.moved_at
        if report is None:
            return "lost" if so_far == "sent" and waited_s > self._wait_s else None
        if report.busy:
            return "busy"
        if report.lit:
            return "seen" if report.seen else "lit"
        if so_far in ("sent", "lost"):
            return "arrived"
        return "dark" if waited_s > LAMP_WAIT_S else None
