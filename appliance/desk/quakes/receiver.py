"""The receiving terminal. From a telegram to the wanted contacts it touches only memory."""

import secrets
import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from appliance.desk.quakes import choices, records
from appliance.desk.quakes.records import Entry, Source
from appliance.desk.quakes.settings import QuakeSettings
from appliance.desk.quakes.timing import Timing
from appliance.rules.quakes import announcing, drills
from appliance.rules.quakes.announcing import Script
from appliance.rules.quakes.bulletins import Board
from appliance.rules.quakes.deliveries import Delivery, Drill
from appliance.rules.quakes.outlook import Policy
from appliance.rules.quakes.point import Site
from appliance.rules.quakes.telegrams import BULLETINS, EARLY, Telegram
from appliance.rules.quakes.tracking import Track, Tracker
from appliance.runtime import clock
from appliance.runtime.backlog import Backlog
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import Store

RECALLED = 1000
LONG_AGO_S = 3600
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
SELF_TEST_LEAD_S = 10


class Receiver:
    def __init__(
        self,
        store: Store,
        settings: QuakeSettings,
        site: Site | None,
        timing: Timing,
        changed: Callable[[], None],
    ) -> None:
        self.settings = settings
        self.site = site
        self.policy = Policy()
        self.board = Board()
        self.unwritten = Backlog(store, records.save)
        self._boot = BOOT_ID.read_text().strip()
        self._store = store
        self._timing = timing
        self._changed = changed
        self._tracker = Tracker(settings.region, site)
        self._seen: deque[str] = deque(maxlen=RECALLED)
        self._replaying: deque[tuple[float, Telegram]] = deque()

    def recall(self) -> None:
        """What has alarmed is known again, and ends when it would have. After a reboot it has ended."""
        with self._store.reading() as db:
            self.policy, entries = choices.policy(db), records.latest(db, RECALLED)
        for entry in entries:
            telegram = entry.delivery.telegram
            self._seen.append(entry.delivery.id)
            if entry.decision:
                is_timed = entry.boot == self._boot and telegram.status == "live"
                steady = entry.steady if is_timed else time.monotonic() - LONG_AGO_S
                self._tracker.take(telegram, entry.policy or Policy(), entry.at, steady)
            elif entry.outcome:
                self.board.take(entry.delivery)

    def now(self) -> datetime:
        return self._timing.now() or clock.now()

    def take(self, delivery: Delivery, source: Source, policy: Policy | None = None) -> Entry | None:
        """None if it is known already, or is about somewhere else."""
        if delivery.id in self._seen:
            return None
        self._seen.append(delivery.id)
        telegram, policy = delivery.telegram, policy or self.policy
        # In doubt it is as fresh as can be, and so alarms.
        now = self._timing.now() or telegram.issued
        steady = time.monotonic()
        entry = Entry(
            at=now, noted=clock.now(), boot=self._boot, steady=steady, source=source, delivery=delivery
        )
        if telegram.kind in EARLY:
            decision = self._tracker.take(telegram, policy, now, steady)
            entry = entry.model_copy(update={"decision": decision, "policy": policy})
        elif telegram.kind in BULLETINS and policy.takes(telegram.status):
            entry = entry.model_copy(update={"outcome": self.board.take(delivery)})
        if entry.outcome == "elsewhere":
            return None
        if entry.is_noteworthy:
            self._changed()
        self.unwritten.note(entry)
        return entry

    def drill(self, drill: Drill, source: Source, policy: Policy | None = None) -> bool:
        """Whether it alarmed."""
        telegram = drills.invented(drill, self.settings.region, self.settings.place, self.now())
        entry = self.take(Delivery(id=drill.id, telegram=telegram), source, policy)
        return entry is not None and entry.is_noteworthy

    def test_itself(self) -> None:
        """Whatever the policy alarms for."""
        self._begin_exercise()
        test = Drill(id=secrets.token_hex(8), status="test", lead_s=SELF_TEST_LEAD_S)
        self.drill(test, "self-test", Policy(tests=True))

    def replay(self, reports: Sequence[Telegram]) -> None:
        """At the pace at which they were issued."""
        self._begin_exercise()
        now, steady = self.now(), time.monotonic()
        again = drills.replayed(reports, secrets.token_hex(8), now)
        self._replaying.extend((steady + (each.issued - now).total_seconds(), each) for each in again)

    def end_exercises(self) -> None:
        self._replaying.clear()
        self._tracker.end_exercises(time.monotonic())
        self._changed()

    def make_round(self) -> None:
        if self.is_sounding():
            self._replaying.clear()
        while self._replaying and self._replaying[0][0] <= time.monotonic():
            _, report = self._replaying.popleft()
            self.take(
                Delivery.of(report),
                "replay",
                self.policy.model_copy(update={"drills": True}),
            )

    def read_policy(self) -> None:
        """The partner may have changed it."""
        with self._store.reading() as db:
            self.policy = choices.policy(db)

    def shown(self) -> list[Track]:
        return announcing.in_order(self._tracker.alarmed(), time.monotonic())

    def outputs(self) -> tuple[dict[str, float], Script | None]:
        shown, steady = self.shown(), time.monotonic()
        script = announcing.script(shown[0], steady, figures=self.policy.figures) if shown else None
        return announcing.contacts(shown, steady), script

    def _begin_exercise(self) -> None:
        if self.is_sounding():
            raise RefusedError("quake-under-way", "a real warning is sounding")
        self.end_exercises()

    def is_sounding(self) -> bool:
        """For a real one."""
        return any(each.status == "live" and each.is_sounding(time.monotonic()) for each in self.shown())
