"""Things that either unit may change, such as an account or a template.

Each change is an event that holds the whole new value, and replaces those that it supersedes. Changes made
while the units were apart are all kept. Both units put the same one into force, and where they differ, that
is a conflict for a person to settle.
"""

import secrets
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from peewee import BooleanField, Database, Model, TextField
from pydantic import AwareDatetime

from appliance.desk.journal import feed
from appliance.rules import versions
from appliance.rules.facts import Fact
from appliance.runtime import clock, journal
from appliance.runtime.events import Event, derived_id
from appliance.runtime.journal import EventRow

KIND = "value.set"
Value = dict[str, Any] | None  # None is removed


class Version(Fact):
    id: str
    at: AwareDatetime
    unit: str
    topic: str
    key: str
    value: Value
    vector: dict[str, int]


@dataclass(frozen=True)
class Topic:
    """A kind of value, and the table that holds the ones in force."""

    name: str
    enforce: Callable[[Database, str, Value], object] = lambda *_: None
    # Of changes made apart, the highest is put into force, and among equals the latest.
    rank: Callable[[Value], int] = lambda _: 0
    can_conflict: bool = False


class ValueRow(Model):
    topic = TextField()
    key = TextField()
    removed = BooleanField()
    conflict = TextField(null=True)  # since when

    class Meta:
        table_name = "value"
        primary_key = False


def put(db: Database, topic: Topic, key: str, value: Value) -> None:
    """Make a change here. It supersedes every version that this unit holds, so it ends a conflict too."""
    signature, now = feed.signature(db), clock.now()
    vectors = (version.vector for version in held(db, topic, key))
    version = Version(
        id=f"{feed.OWN}{signature.store}:{secrets.token_hex(12)}",
        at=now,
        unit=signature.unit,
        topic=topic.name,
        key=key,
        value=value,
        vector=versions.following(vectors, signature.store, int(now.timestamp() * 1000)),
    )
    envelope = {"kind": KIND, "subject": _subject(topic.name, key)}
    take(db, Event.model_validate(version.model_dump(mode="json") | envelope), {topic.name: topic})


def is_news(db: Database, event: Event) -> bool:
    vector = Version.model_validate(event.fields()).vector
    return not any(
        each.id == event.id or versions.supersedes(each.vector, vector) for each in _held(db, event.subject)
    )


def take(db: Database, event: Event, topics: Mapping[str, Topic]) -> None:
    """Keep a version from either unit. A topic of a later release is kept and passed on."""
    if not is_news(db, event):
        return
    version = Version.model_validate(event.fields())
    old = [each.id for each in _held(db, event.subject) if versions.supersedes(version.vector, each.vector)]
    # Their entries stay in the feed, where a cursor may name one.
    EventRow.delete().where(EventRow.id.in_(old)).execute(db)
    feed.keep(db, event)
    _restate(db, topics.get(version.topic) or Topic(version.topic), version.key)


def _restate(db: Database, topic: Topic, key: str) -> None:
    first, *rivals = held(db, topic, key)
    disputed = topic.can_conflict and any(rival.value != first.value for rival in rivals)
    ValueRow.insert(
        topic=topic.name,
        key=key,
        removed=first.value is None,
        conflict=clock.sortable(clock.now()) if disputed else None,
    ).on_conflict(
        conflict_target=[ValueRow.topic, ValueRow.key], preserve=[ValueRow.removed, ValueRow.conflict]
    ).execute(db)
    topic.enforce(db, key, first.value)


def held(db: Database, topic: Topic, key: str) -> list[Version]:
    """The version in force, and then any that were made in ignorance of it."""
    found = _held(db, _subject(topic.name, key))
    return sorted(found, key=lambda each: (topic.rank(each.value), each.at, each.id), reverse=True)


def find(db: Database, topic: Topic, key: str) -> Value:
    return next((version.value for version in held(db, topic, key)), None)


def keys(db: Database, topic: Topic) -> list[str]:
    query = ValueRow.select(ValueRow.key).where((ValueRow.topic == topic.name) & ~ValueRow.removed)
    return [row.key for row in query.execute(db)]


def every(db: Database, topic: Topic) -> dict[str, dict[str, Any]]:
    return {key: value for key in keys(db, topic) if (value := find(db, topic, key)) is not None}


def conflicts(db: Database) -> list[tuple[str, str]]:
    """Each one's topic and key, oldest first."""
    query = ValueRow.select(ValueRow.topic, ValueRow.key).where(ValueRow.conflict.is_null(False))
    return list(query.order_by(ValueRow.conflict).tuples().execute(db))


def forget(db: Database, topic: Topic, expired: Iterable[str]) -> None:
    """For what each unit erases by itself when its time is up."""
    for key in expired:
        EventRow.delete().where(EventRow.subject == _subject(topic.name, key)).execute(db)
        ValueRow.delete().where((ValueRow.topic == topic.name) & (ValueRow.key == key)).execute(db)


def subjects(db: Database, topic: Topic) -> list[str]:
    return [_subject(topic.name, key) for key in keys(db, topic)]


def _subject(topic: str, key: str) -> str:
    return derived_id(f"{feed.OWN}value", topic, key)


def _held(db: Database, subject: str) -> list[Version]:
    return [Version.model_validate(record.event.fields()) for record in journal.history(db, subject)]
