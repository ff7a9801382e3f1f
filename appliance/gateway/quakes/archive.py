"""Every telegram that came, and what the gateway did with it."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

from peewee import AutoField, Database, Model, TextField

from appliance.rules.quakes.telegrams import Telegram
from appliance.rules.retention import Retention
from appliance.runtime import clock

PAGE = 100
KEPT, WEATHER_KEPT = timedelta(days=400), timedelta(days=7)
_SAME_MOMENT = timedelta(seconds=10)
Outcome = Literal["sent", "duplicate", "stale", "unused", "dropped"]


class Arrival(NamedTuple):
    at: datetime
    feed: str
    outcome: Outcome
    telegram: Telegram | None = None
    why: str = ""  # it was dropped


class ArrivalRow(Model):
    seq = AutoField()
    at = TextField()
    feed = TextField()
    outcome = TextField()
    kind = TextField()
    why = TextField()
    data = TextField(null=True)

    class Meta:
        table_name = "arrival"


def save(db: Database, arrivals: Sequence[Arrival]) -> None:
    """Only one that was sent is kept whole."""
    for at, feed, outcome, telegram, why in arrivals:
        if outcome == "sent" and telegram and _is_kept(db, telegram, at):
            outcome = "duplicate"
        left_out = None if outcome == "sent" else {"regions", "items"}
        ArrivalRow.insert(
            at=clock.sortable(at),
            feed=feed,
            outcome=outcome,
            kind=telegram.kind if telegram else "",
            why=why,
            data=telegram and telegram.model_dump_json(exclude_defaults=True, exclude=left_out),
        ).execute(db)


def _is_kept(db: Database, telegram: Telegram, at: datetime) -> bool:
    """Two nodes that get it at the same moment each take it for new."""
    near = (ArrivalRow.kind == telegram.kind) & (ArrivalRow.at > clock.sortable(at - _SAME_MOMENT))
    same = ArrivalRow.data == telegram.model_dump_json(exclude_defaults=True)
    return bool(ArrivalRow.select().where(near & (ArrivalRow.outcome == "sent") & same).exists(db))


def page(db: Database, before: int | None, *, with_weather: bool) -> dict[int, Arrival]:
    """By number, newest first."""
    query = ArrivalRow.select().order_by(ArrivalRow.seq.desc()).limit(PAGE)
    if before is not None:
        query = query.where(ArrivalRow.seq < before)
    if not with_weather:
        query = query.where(ArrivalRow.kind != "weather")
    return {row.seq: _arrival(row) for row in query.execute(db)}


def sent_since(db: Database, since: datetime, after: int, most: int) -> Iterator[tuple[int, Arrival]]:
    recent = (ArrivalRow.at >= clock.sortable(since)) & (ArrivalRow.seq > after)
    query = ArrivalRow.select().where(recent & (ArrivalRow.outcome == "sent"))
    return ((row.seq, _arrival(row)) for row in query.order_by(ArrivalRow.seq).limit(most).execute(db))


def sweep(db: Database, _: Retention, now: datetime) -> int:
    weather = (ArrivalRow.kind == "weather") & (ArrivalRow.at < clock.sortable(now - WEATHER_KEPT))
    old = ArrivalRow.select(ArrivalRow.seq).where(weather | (ArrivalRow.at < clock.sortable(now - KEPT)))
    return int(ArrivalRow.delete().where(ArrivalRow.seq.in_(old.limit(PAGE))).execute(db))


def _arrival(row: Any) -> Arrival:  # noqa: ANN401
    telegram = Telegram.model_validate_json(row.data) if row.data else None
    return Arrival(datetime.fromisoformat(row.at), row.feed, row.outcome, telegram, row.why)
