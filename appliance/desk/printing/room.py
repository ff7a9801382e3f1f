"""Printing, as the rest of the desk meets it."""

from collections.abc import Callable, Iterable
from functools import partial

from flask import Blueprint
from peewee import Database

from appliance.desk.calls import records
from appliance.desk.calls.sightings import Sightings
from appliance.desk.office.site import Office
from appliance.desk.printing import automatic, jobs, printers
from appliance.desk.printing.documents import Document, Imprint, Report
from appliance.desk.printing.jobs import State
from appliance.desk.printing.pages import print_pages
from appliance.desk.printing.press import Press
from appliance.desk.printing.spooler import Makers, Spooler
from appliance.desk.printing.watch import PrinterWatch
from appliance.rules.findings import Finding
from appliance.runtime import clock, serving
from appliance.runtime.events import derived_id
from appliance.runtime.serving import Task
from appliance.runtime.store import Storage

ROUND_S = 0.5
EXPIRY_S = 3600


class PrintRoom:
    def __init__(self, office: Office, calls: Storage, sightings: Sightings) -> None:
        self._folder, self._store = office.folder, office.store
        self._settings = office.folder.settings.printing
        self._calls = calls
        self._sightings = sightings
        self.may_print: Callable[[], bool] = lambda: True  # a pair's printer is the active unit's
        self.is_printing = False
        self.makers: Makers = {}
        self._press = Press(self._folder)
        self._watch = PrinterWatch(self._folder, self._store)
        self.can_print = bool(self._settings.printer or printers.tray(self._folder))

    def tasks(self) -> list[Task]:
        tasks = [
            serving.every(self._settings.check_s, self._watch.make_round),
            serving.every(EXPIRY_S, partial(self._store.write, _expire)),
        ]
        if self.can_print:
            spooler = Spooler(self._folder, self._store, self._press, self._watch, self.makers)
            tasks.append(serving.every(ROUND_S, partial(self._spool, spooler)))
        if self.can_print and self._settings.when != "never":
            centre = self._folder.credentials.identity().centre
            due = partial(automatic.queue_what_is_due, self._store, centre, self._settings.when)
            tasks.append(serving.every(ROUND_S, lambda: self.may_print() and due()))
        return tasks

    def pages(self) -> Blueprint:
        return print_pages(self._store, self._calls, self._sightings, self._press, can_print=self.can_print)

    def findings(self) -> list[Finding]:
        """From memory. It is empty until the first look at the printers has ended."""
        return self._watch.findings()

    def print_report(self, report: Report) -> bool:
        """Queue a copy, as 印刷 does. False if there is nowhere to print."""
        if self.can_print:
            self._store.write(partial(jobs.ask_for_copy, subject=_subject(report), edition=1, report=report))
        return self.can_print

    def progress(self, report: Report) -> State | None:
        with self._store.reading() as db:
            job = jobs.latest(db, _subject(report))
        return job.state if job else None

    def print_copy(self, subject: str) -> bool:
        """Of what one of `makers` makes. False if there is nowhere to print."""
        if self.can_print:
            self._store.write(partial(jobs.ask_for_copy, subject=subject, edition=1))
        return self.can_print

    def print_once(self, subjects: Iterable[str]) -> None:
        """However often they are named, and by whichever unit."""
        wanted = {
            jobs.job_id(each, "automatic"): each for each in subjects if self.can_print and self.may_print()
        }
        for job_id, subject in wanted.items():
            with self._store.reading() as db:
                is_known = jobs.find(db, job_id)
            if not is_known:
                self._store.write(partial(jobs.add, new_id=job_id, subject=subject))

    def imprint(self) -> Imprint:
        return self._press.imprint()

    def pdf(self, report: Document) -> bytes:
        """Waits for a child process, and raises `ErrandError` if that fails."""
        return self._press.pdf(report)

    def _spool(self, spooler: Spooler) -> None:
        self._watch.recall_failure()  # which may be the partner's
        if self.may_print():
            self.is_printing = True
            try:
                spooler.make_round()
            finally:
                self.is_printing = False


def _subject(report: Report) -> str:
    return derived_id("report", report.model_dump_json())


def _expire(db: Database) -> None:
    jobs.expire(db, clock.now(), [call.id for call in records.OpenCalls().read(db)])
