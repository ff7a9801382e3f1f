"""Takes the queue's jobs to paper, one at a time. Any step may be cut short and done again."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from peewee import Database
from pydantic import ValidationError

from appliance.desk.printing import jobs, printers
from appliance.desk.printing.documents import CallSheet, Report
from appliance.desk.printing.errands import ErrandError
from appliance.desk.printing.jobs import Job, State
from appliance.desk.printing.press import Press
from appliance.desk.printing.watch import PrinterWatch
from appliance.desk.settings import DeskFolder
from appliance.runtime import clock, green
from appliance.runtime.files import write_durably
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
T = TypeVar("T")
RETRY_S = 2
Makers = dict[str, Callable[..., bytes]]
"""By the first word of a job's subject. Each is given the other words, and returns the PDF."""


class Spooler:
    def __init__(
        self,
        folder: DeskFolder,
        store: Store,
        press: Press,
        watch: PrinterWatch,
        makers: Makers | None = None,
    ) -> None:
        self._makers = {} if makers is None else makers
        self._settings = folder.settings.printing
        self._tray = printers.tray(folder)
        self._store = store
        self._press = press
        self._watch = watch

    def make_round(self) -> None:
        with self._store.reading() as db:
            job = jobs.next_waiting(db)
        if job:
            state = self._carry_out(job)
            self._record(partial(jobs.finish, job=job, state=state))
            self._watch.recall_failure()

    def _carry_out(self, job: Job) -> State:
        try:
            kind, *about = job.subject.split()
            pdf = self._makers[kind](*about) if about else self._press.pdf(self._document(job))
            return _file(self._tray, job, pdf) if self._tray else self._print(job, pdf)
        except (ErrandError, LookupError, OSError, ValidationError) as error:
            log.error("cannot print %s: %s", job.id, error)
            return State.FAILED

    def _document(self, job: Job) -> CallSheet | Report:
        if job.report:
            return Report.model_validate_json(job.report)
        with self._store.reading() as db:
            if sheet := self._press.call_sheet(db, job.subject):
                return sheet
        raise LookupError("its call has been erased")

    def _print(self, job: Job, pdf: bytes) -> State:
        if not job.route or not set(job.route.split()) <= set(self._settings.printers):
            job = self._record(partial(jobs.send_along, job=job, route=self._watch.best_first()))
        while job.route:
            printer, *others = job.route.split()
            outcome = printers.deliver(self._settings, printer, job.ticket, pdf)
            if outcome == "printed":
                return State.PRINTED if printer == self._settings.printer else State.DIVERTED
            log.error("%s was not printed by %s: %s", job.id, printer, outcome)
            if outcome == "unknown":
                # The fallback is behind the same cupsd. The ticket stays, so that a retry asks after it.
                break
            job = self._record(partial(jobs.send_along, job=job, route=others))
        return State.FAILED

    def _record(self, step: Callable[[Database], T]) -> T:
        """Wait for a store that is full: starting the job over each round could print it over and over."""
        while True:
            with suppress(StoreError):
                return self._store.write(step)
            time.sleep(RETRY_S)


def _file(tray: Path, job: Job, pdf: bytes) -> State:
    """The name follows from the job, so doing it twice leaves one file."""
    name = f"{job.queued_at.astimezone(clock.JST):%Y%m%d-%H%M%S}-{job.id[-8:]}.pdf"

    def write() -> None:
        tray.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_durably(tray / name, pdf, secret=True)

    green.offload(write)
    return State.FILED
