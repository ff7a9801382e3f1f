"""The imports that registrars ask of a running gateway, which go on behind their pages."""

import threading
from collections import ChainMap
from collections.abc import Iterable
from contextlib import ExitStack, suppress

from peewee import Database
from werkzeug.exceptions import NotFound

from appliance.gateway.bulk import plans
from appliance.gateway.bulk.channel import Order
from appliance.gateway.bulk.importer import INTERRUPTED, Importer
from appliance.gateway.bulk.plans import Plan
from appliance.gateway.bulk.workers import Worker
from appliance.gateway.features import Grounds
from appliance.rules.imports import Confirmation, Import, Preview
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import StoreError

AT_ONCE = 2


def take_turn(turns: threading.Semaphore) -> None:
    if not turns.acquire(blocking=False):
        raise RefusedError("bulk-busy", "the gateway is busy with other files")


class Clerk:
    def __init__(self, grounds: Grounds) -> None:
        self._grounds = grounds
        self._store = grounds.store
        self._importer = Importer(grounds.store)
        self._turns = threading.Semaphore(AT_ONCE)
        self._reading: dict[str, int] = {}  # each one's percent
        self._read_elsewhere = grounds.mesh.gossip("imports", dict[str, int], lambda: self._reading)

    def receive(self, department: str, actor: Actor, upload: Iterable[bytes]) -> Import:
        take_turn(self._turns)
        with ExitStack() as held:
            held.callback(self._turns.release)
            worker = Worker(
                Order(folder=self._grounds.folder.path, department=department, centre=actor.centre)
            )
            held.callback(worker.close)
            worker.feed(upload)
            plan = self._importer.begin(department, actor)
            self._reading[plan.id] = 0
            held.callback(self._reading.pop, plan.id)
            threading.Thread(target=self._stage, args=(plan, worker, held.pop_all()), daemon=True).start()
        return self.show(department, plan.id)

    def show(self, department: str, plan_id: str) -> Import:
        with self._store.reading() as db:
            plan = plans.find(db, plan_id)
            if plan is None or plan.owner != department or plan.stage == "discarded":
                raise NotFound
            return self._shown(db, plan)

    def unfinished(self, department: str) -> list[Import]:
        with self._store.reading() as db:
            own = [plan for plan in plans.at(db, "reading", "ready", "applying") if plan.owner == department]
            shown = [self._shown(db, plan).model_copy(update={"preview": Preview()}) for plan in own]
        return [each for each in shown if each.stage != "refused"]

    def confirm(self, department: str, plan_id: str, actor: Actor, confirmation: Confirmation) -> None:
        shown = self.show(department, plan_id)
        if shown.stage == "ready" and shown.preview.needs_papers and confirmation.proof is None:
            raise RefusedError("papers-needed", "consent and a check of identity are needed")
        self._importer.confirm(plan_id, actor, confirmation)

    def discard(self, department: str, plan_id: str) -> None:
        self.show(department, plan_id)
        self._importer.discard(plan_id)

    def make_round(self) -> None:
        """It also takes up what a crash, or the operator's command, left half applied."""
        while confirmed := self._confirmed():
            for plan in confirmed:  # in turns, so that a small one need not wait for a large one
                if not self._importer.apply_next(plan):
                    for department in plan.revisions:
                        self._grounds.directory.catch_up(department)
                    self._importer.finish(plan)
        while not self._confirmed() and self._importer.sweep_next():
            pass

    def _confirmed(self) -> list[Plan]:
        with self._store.reading() as db:
            return plans.at(db, "applying")

    def _stage(self, plan: Plan, worker: Worker, held: ExitStack) -> None:
        with held, suppress(StoreError):  # it is then shown as cut off
            self._importer.stage(plan, worker, lambda percent: self._reading.update({plan.id: percent}))

    def _shown(self, db: Database, plan: Plan) -> Import:
        reading = ChainMap(self._reading, *self._read_elsewhere().values())
        if plan.stage == "reading" and plan.id not in reading:
            plan = plan.at_stage("refused", preview=Preview(failure=INTERRUPTED))
        percent = reading.get(plan.id, 0)
        if plan.stage == "applying":
            applied = plans.next_part(db, plan.id)
            percent = 100 if applied is None else 100 * applied // plan.parts
        return Import(
            id=plan.id, stage=plan.stage, made_at=plan.made_at, percent=percent, preview=plan.preview
        )
