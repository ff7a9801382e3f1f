"""Erasing the desk's copies of calls. The gateway may keep its own for longer, and send them again."""

import time
from collections.abc import Iterator
from datetime import datetime

from peewee import Database

from appliance.desk.calls import records
from appliance.desk.calls.records import CONSOLE_FEED, CallRow
from appliance.desk.calls.search import SearchRow
from appliance.rules import retention
from appliance.rules.calls import OPEN
from appliance.runtime import clock, journal
from appliance.runtime.events import centre_origin
from appliance.runtime.journal import EventRow, Standing
from appliance.runtime.store import Store

_PAGE = 20
_NOT_CALLS = (centre_origin(""), f"{journal.ERASED}:")  # the centre's own subjects, and tombstones
_PAST_OWN = f"{centre_origin('')}~"  # there may be years of incidents among them


def open_ids(db: Database) -> list[str]:
    return [row.id for row in CallRow.select(CallRow.id).where(CallRow.status.in_(OPEN)).execute(db)]


def expired(store: Store, before: datetime) -> Iterator[str]:
    """By the journal's subjects, so that events whose call never came are found too."""
    subjects = EventRow.select(EventRow.subject).distinct().order_by(EventRow.subject).limit(_PAGE)
    reached = ""
    while True:
        with store.reading() as db:
            page = [row.subject for row in subjects.where(EventRow.subject > reached).execute(db)]
            recent = SearchRow.select(SearchRow.call).where(
                SearchRow.call.in_(page) & (SearchRow.placed_at >= clock.sortable(before))
            )
            old = set(page) - {row.call for row in recent.execute(db)}
            due = [subject for subject in old if _has_expired(db, subject, before)]
        if not page:
            return
        yield from due
        reached = _PAST_OWN if page[-1].startswith(_NOT_CALLS[0]) else page[-1]
        time.sleep(0)  # calls come first


def expire(db: Database, call_id: str, before: datetime) -> bool:
    """Unless it has rung again since it was found."""
    if not _has_expired(db, call_id, before):
        return False
    journal.bury(db, call_id)
    SearchRow.delete().where(SearchRow.call == call_id).execute(db)
    CallRow.delete().where(CallRow.id == call_id).execute(db)
    return True


def clear_screens(db: Database) -> None:
    """A console stays open for months, and would go on showing what was erased. Never during a call."""
    if not open_ids(db):
        journal.outdate(db, CONSOLE_FEED)


def _has_expired(db: Database, subject: str, before: datetime) -> bool:
    if subject.startswith(_NOT_CALLS):
        return False
    call = records.find(db, subject)
    if call is None:
        return all(record.event.at < before for record in journal.history(db, subject))
    if not retention.has_expired(call, before):
        return False
    # A gateway that has yet to hear 聴取完了 would keep the call open for ever.
    unsettled = journal.history(db, subject, unsettled_only=True)
    return not (
        records.is_settled(db, subject) and any(each.standing is Standing.OUTBOX for each in unsettled)
    )
