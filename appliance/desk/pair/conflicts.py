"""Changes that the two units made to the same thing while they were apart, and a person's choice of one."""

from peewee import Database

from appliance.desk.journal import values
from appliance.desk.journal.values import Version
from appliance.desk.pair import contents
from appliance.rules.facts import Fact
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import RefusedError

# Whoever may change a thing may settle it. An administrator may settle any.
DISPATCHERS_TOPICS = ("template", "volume")


class Conflict(Fact):
    topic: str
    key: str
    versions: list[Version]  # the one in force first


def every(db: Database) -> list[Conflict]:
    return [
        Conflict(topic=topic, key=key, versions=values.held(db, contents.TOPICS[topic], key))
        for topic, key in values.conflicts(db)
        if topic in contents.TOPICS
    ]


def find(db: Database, version_id: str) -> Version:
    for conflict in every(db):
        for version in conflict.versions:
            if version.id == version_id:
                return version
    raise RefusedError("conflict-settled", "somebody has settled that already")


def settle(db: Database, by: Actor, version_id: str) -> None:
    chosen = find(db, version_id)
    values.put(db, contents.TOPICS[chosen.topic], chosen.key, chosen.value)
    audit.security(db, by, "conflict.settled", chosen.topic, chosen.key, chosen.unit or "-")
