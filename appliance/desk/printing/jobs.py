"""The print queue on disk. A call's job holds only the call's id: its sheet is made when its turn comes."""

import secrets
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from itertools import count

from peewee import BigIntegerField, BooleanField, Database, Model, TextField
from pydantic import ConfigDict

from appliance.desk.journal import values
from appliance.desk.journal.tables import SharedTable
from appliance.desk.printing.documents import Report
from appliance.rules.facts import Fact
from appliance.runtime import clock, journal
from appliance.runtime.events import derived_id

KEPT = timedelta(days=7)


class State(StrEnum):
    WAITING = "waiting"
    PRINTED = "printed"
    DIVERTED = "diverted"  # printed by the fallback
    FILED = "filed"  # written to the folder
    FAILED = "failed"


class Job(Fact):
    model_config = ConfigDict(from_attributes=True)

    id: str
    subject: str  # a call's id, or a report's
    report: str | None
    queued_at: datetime
    state: State
    ticket: str  # by which CUPS knows it; stored before CUPS hears of it
    route: str  # the printers that it has yet to be given up on, with spaces between


class JobRow(Model):
    id = TextField(primary_key=True)
    subject = TextField()
    report = TextField(null=True)
    position = BigIntegerField()
    queued_at = TextField()
    state = TextField()
    ticket = TextField()
    route = TextField()
    alarming = BooleanField()  # it failed, and nothing has shown since that printing works

    class Meta:
        table_name = "print_job"


SHARED = SharedTable(
    JobRow,
    local={"position": lambda db, _: journal.count(db, "print")},
    # What either unit has printed is printed.
    rank=lambda job: job is not None and job["state"] not in (State.WAITING, State.FAILED),
)


def job_id(*what_it_prints: object) -> str:
    return derived_id("print", *what_it_prints)


def find(db: Database, wanted: str) -> Job | None:
    return _job(JobRow.select().where(JobRow.id == wanted).first(db))


def latest(db: Database, subject: str) -> Job | None:
    return _job(JobRow.select().where(JobRow.subject == subject).order_by(JobRow.position.desc()).first(db))


def next_waiting(db: Database) -> Job | None:
    return _job(JobRow.select().where(JobRow.state == State.WAITING).order_by(JobRow.position).first(db))


def add(db: Database, new_id: str, subject: str, report: Report | None = None) -> None:
    """At the end of the queue. A job that is there already keeps its ticket and its route."""
    JobRow.insert(
        id=new_id,
        subject=subject,
        report=report.model_dump_json() if report else None,
        position=journal.count(db, "print"),
        queued_at=clock.sortable(clock.now()),
        state=State.WAITING.value,
        ticket="",
        route="",
        alarming=False,
    ).on_conflict(
        conflict_target=[JobRow.id], preserve=[JobRow.position, JobRow.queued_at, JobRow.state]
    ).execute(db)
    SHARED.share(db, new_id)


def ask_for_copy(db: Database, subject: str, edition: object, report: Report | None = None) -> None:
    """Asking again adds nothing while a copy waits, retries one that failed, and else makes one more."""
    for copy in count(1):
        job = find(db, copy_id := job_id(subject, edition, copy))
        if job is None or job.state is State.FAILED:
            add(db, copy_id, subject, report)
        if job is None or job.state in (State.FAILED, State.WAITING):
            return


def send_along(db: Database, job: Job, route: Sequence[str]) -> Job:
    """Each printer gets a new ticket, so that what CUPS remembers of an earlier try is not taken for it."""
    changes = {"route": " ".join(route), "ticket": f"hinomi-{secrets.token_hex(8)}"}
    JobRow.update(changes).where(JobRow.id == job.id).execute(db)
    SHARED.share(db, job.id)
    return job.model_copy(update=changes)


def finish(db: Database, job: Job, state: State) -> None:
    if state is not State.FAILED:
        end_alarm(db)
    JobRow.update(state=state.value, alarming=state is State.FAILED).where(JobRow.id == job.id).execute(db)
    SHARED.share(db, job.id)


def is_alarming(db: Database) -> bool:
    return JobRow.select().where(JobRow.alarming).exists(db)


def end_alarm(db: Database) -> None:
    ended = JobRow.update(alarming=False).where(JobRow.alarming).returning(JobRow.id).execute(db)
    SHARED.share(db, *[row.id for row in ended])


def expire(db: Database, now: datetime, open_calls: Collection[str]) -> None:
    """An open call keeps its jobs, or a clock that leapt ahead and back would print it again."""
    over = (JobRow.state != State.WAITING) & ~JobRow.alarming & JobRow.subject.not_in(list(open_calls))
    old = JobRow.delete().where(over & (JobRow.queued_at < clock.sortable(now - KEPT)))
    values.forget(db, SHARED.topic, [row.id for row in old.returning(JobRow.id).execute(db)])


def _job(row: JobRow | None) -> Job | None:
    return Job.model_validate(row) if row else None
