"""Every telegram that this unit has had, with what it decided."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, Literal

from peewee import AutoField, BooleanField, Database, Model, TextField
from pydantic import AwareDatetime, ValidationError

from appliance.rules.facts import Fact
from appliance.rules.quakes import bulletins
from appliance.rules.quakes.deliveries import Delivery
from appliance.rules.quakes.outlook import Policy
from appliance.rules.quakes.telegrams import EARLY, Telegram
from appliance.rules.quakes.tracking import Decision
from appliance.runtime import clock

PAGE = 100
Source = Literal["gateway", "caught-up", "operations", "self-test", "replay"]


class Entry(Fact):
    at: AwareDatetime  # the time that it was judged by
    noted: AwareDatetime  # by this unit's clock, as the outputs' history is
    boot: str = ""  # the machine's, and its monotonic clock, by which an alarm outlives a crash of the desk
    steady: float = 0
    source: Source
    delivery: Delivery
    decision: Decision | None = None  # of an early warning, and the policy that it was made under
    policy: Policy | None = None
    outcome: bulletins.Outcome | None = None  # of a bulletin

    @property
    def is_noteworthy(self) -> bool:
        return self.outcome == "announce" or (self.decision is not None and self.decision.action != "none")


class TelegramRow(Model):
    seq = AutoField()
    at = TextField()
    event = TextField()
    noteworthy = BooleanField()
    data = TextField()

    class Meta:
        table_name = "telegram"


def save(db: Database, entries: Sequence[Entry]) -> None:
    TelegramRow.insert_many(
        {
            "at": clock.sortable(each.noted),
            "event": _event(each.delivery.telegram),
            "noteworthy": each.is_noteworthy,
            "data": each.model_dump_json(exclude_defaults=True),
        }
        for each in entries
    ).execute(db)


def page(db: Database, before: int | None, *, everything: bool) -> dict[int, Entry]:
    """By number, newest first."""
    query = TelegramRow.select().order_by(TelegramRow.seq.desc()).limit(PAGE)
    if before is not None:
        query = query.where(TelegramRow.seq < before)
    if not everything:
        query = query.where(TelegramRow.noteworthy)
    return _by_number(db, query)


def latest(db: Database, most: int) -> list[Entry]:
    """Oldest first. By number, since after a restart the clock may be anywhere."""
    newest = TelegramRow.select().order_by(TelegramRow.seq.desc()).limit(most)
    return list(_by_number(db, newest).values())[::-1]


def noteworthy(db: Database, start: datetime, end: datetime) -> list[Entry]:
    within = (TelegramRow.at >= clock.sortable(start)) & (TelegramRow.at < clock.sortable(end))
    return list(_by_number(db, TelegramRow.select().where(within & TelegramRow.noteworthy)).values())


def same_earthquake(db: Database, seq: int) -> dict[int, Entry]:
    """All the early warnings of that entry's earthquake, in order."""
    event = TelegramRow.select(TelegramRow.event).where(TelegramRow.seq == seq).scalar(db)
    rows = TelegramRow.select().where(TelegramRow.event == event).order_by(TelegramRow.seq)
    return _by_number(db, rows) if event else {}


def expire(db: Database, before: datetime) -> int:
    old = TelegramRow.select(TelegramRow.seq).where(TelegramRow.at < clock.sortable(before)).limit(PAGE)
    return int(TelegramRow.delete().where(TelegramRow.seq.in_(old)).execute(db))


def _by_number(db: Database, query: Any) -> dict[int, Entry]:  # noqa: ANN401
    """One of a later release that cannot be read is left out, or a roll-back could not start."""
    entries = {}
    for row in query.execute(db):
        with suppress(ValidationError):
            entries[row.seq] = Entry.model_validate_json(row.data)
    return entries


def _event(telegram: Telegram) -> str:
    return f"{telegram.status}/{telegram.event_id}" if telegram.kind in EARLY else ""
