"""Dispatch control, as the rest of the desk meets it."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from peewee import Database

from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.calls.sightings import Sightings
from appliance.desk.console.places import Maps
from appliance.desk.dispatch import board, callers, records, requests, stamps
from appliance.desk.dispatch.board import View
from appliance.desk.dispatch.clerk import Clerk, Room
from appliance.desk.dispatch.gazetteer import Gazetteer
from appliance.desk.dispatch.settings import DispatchSettings
from appliance.desk.dispatch.situations import Situations
from appliance.desk.dispatch.terminals import credentials
from appliance.desk.dispatch.terminals.attendance import Attendance
from appliance.desk.dispatch.terminals.link import FEED
from appliance.desk.pair.pair import Pair
from appliance.desk.printing.room import PrintRoom
from appliance.desk.settings import DeskFolder
from appliance.rules.alarms import Condition, Priority
from appliance.rules.call_events import Desk
from appliance.rules.dispatch import vigilance
from appliance.rules.dispatch.roster import Station
from appliance.rules.dispatch.situation import Situation
from appliance.rules.findings import Finding
from appliance.runtime import clock, serving
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Draft
from appliance.runtime.link.protocol import STORED, Receipt, parse
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.stopwatches import Stopwatches
from appliance.runtime.store import Store, StoreError

T = TypeVar("T")
WATCH_S, SLOW_S = 0.25, 2
IN_MEMORY = Receipt(outcome="stored", code="in-memory", reason="no disk has it yet, so keep it to send again")
UNUSED = Finding(topic="dispatch", grade="unused", code="unused")
STUCK_S = 10


@dataclass(frozen=True)
class Unit:
    """What dispatch control asks of the rest of the desk."""

    disk: Store
    store: Lifeboat
    printing: PrintRoom
    sightings: Sightings
    pair: Pair | None
    changed: Callable[[], None]


class Control:
    def __init__(self, folder: DeskFolder, settings: DispatchSettings, unit: Unit, maps: Maps) -> None:
        identity = folder.credentials.identity()
        self.folder, self.settings, self.atlas = folder, settings, maps.atlas
        gazetteer = Gazetteer(maps.pack, maps.atlas, identity.centre_name)
        self.disk, self.store = unit.disk, unit.store
        self.printing, self.sightings = unit.printing, unit.sightings
        self.situations = Situations()
        self.terminals = Switchboard()
        # Nobody keeps the demo's station pages open.
        self.attendance = Attendance("warning" if folder.settings.demo_home else "fault")
        self.conditions: list[Condition] = []
        self.is_busy = False  # a restart now would hold up an order
        desk = Desk(centre=identity.centre, unit=identity.unit)
        self.room = Room(desk, self.situations, gazetteer, identity.unit.upper() if unit.pair else "")
        self._unit = unit
        self._watches = Stopwatches()
        self._watched_at = time.monotonic()
        self._nudged_for = ""
        self._board: tuple[tuple[object, ...], View] | None = None
        with suppress(StoreError):
            unit.disk.write(records.catch_up)

    def tasks(self) -> list[serving.Task]:
        return [serving.every(WATCH_S, self._watch), serving.every(SLOW_S, self._make_slow_round)]

    def findings(self) -> list[Finding]:
        if time.monotonic() - self._watched_at > STUCK_S:
            return [Finding(topic="dispatch", grade="fault", code="check-failed")]
        return self.attendance.findings

    def situation(self) -> Situation:
        with self.store.reading() as db:
            return self.situations.read(db)

    def board(self) -> View:
        """The same object for as long as nothing has changed."""
        situation, present = self.situation(), self.attendance.present
        made_from = (self.situations.stamp, situation.positions, present)
        if self._board is None or self._board[0] != made_from:
            view = board.of_room(situation, self.situations.latest, present)
            self._board = made_from, view | {"edition": list(self.situations.stamp or ())}
        return self._board[1]

    def take(self, db: Database, by: str, draft: Draft) -> None:
        """A console's. Raises `RefusedError`."""
        if draft.kind not in requests.KINDS:
            raise RefusedError("forbidden", "a console cannot send this kind of event")
        Clerk(db, self.room, by, clock.now()).take(parse(requests.KINDS[draft.kind], draft.fields()))

    def write(self, work: Callable[[Database], T]) -> T:
        """It returns once the partner has the change too."""
        result = self.store.write(work)
        self.announce()
        return result

    def announce(self) -> None:
        self._unit.changed()
        if self._unit.pair:
            self._unit.pair.await_copy()

    def receipt(self) -> Receipt:
        """Vehicles must be sent with a full disk too, so the sender is asked to keep its copy meanwhile."""
        return IN_MEMORY if self.store.is_launched else STORED

    def nudge(self) -> None:
        """Every message of a chat comes this way, and must not wake every terminal."""
        with suppress(StoreError), self.store.reading() as db:
            stamp = stamps.read(db, stamps.RECORDS)
            if stamp != self._nudged_for:
                self._nudged_for = stamp
                self.terminals.wake(FEED)

    @property
    def is_active(self) -> bool:
        return self._unit.pair is None or self._unit.pair.post.role == "active"

    def _watch(self) -> None:
        self._watches.next_round()
        concerns = list(vigilance.concerns(self.situation()))
        pair = self._unit.pair
        # Until a new unit has the whole past, old incidents look as if nobody had answered them.
        is_sure = not (pair and pair.catching_up.is_copying())
        self.conditions = [
            _condition(each) for each in concerns if is_sure and self._watches.read(each) >= each.after_s
        ]
        self.is_busy = bool(concerns)
        self._watched_at = time.monotonic()

    def _make_slow_round(self) -> None:
        self.situations.move_vehicles()
        with self.store.reading() as db:
            situation = self.situations.read(db)
            posts = {terminal.post for terminal in credentials.every(db)} if self.is_active else set()
            answers = list(callers.further_answers(db, situation)) if self.is_active else []
        self.attendance.make_round([each for each in situation.roster.every(Station) if each.id in posts])
        for event in answers:
            self.write(partial(records.keep, event=event))


def _condition(concern: vigilance.Concern) -> Condition:
    subject = f"{concern.subject} {concern.incident}".strip()
    return Condition(
        key=f"{concern.code}/{subject}",
        priority=Priority.FAULT,
        code=concern.code,
        subject=subject,
        severity=concern.turn,
        of_work=True,
    )
