"""Probes in the centres' feeds. They are numbered among the calls, but each is erased again.

A cursor that named an erased entry would send its reader back to the start, so `feeds.py` hands out none
that names a probe.
"""

import secrets
from collections.abc import Collection

from peewee import Database

from appliance.gateway.calls.records import PROBE_IDS, centre_feed
from appliance.rules.heartbeat import Probe
from appliance.runtime import clock, journal
from appliance.runtime.events import GATEWAY, Event
from appliance.runtime.journal import EntryRow, EventRow, Standing

KIND = "probe.sent"
_SUBJECT = f"{GATEWAY}:all-probes"


def new(test: str | None = None) -> Probe:
    return Probe(id=PROBE_IDS + secrets.token_hex(8), test=test)


def publish(db: Database, centre: str, probe: Probe) -> None:
    event = Event(kind=KIND, subject=_SUBJECT, at=clock.now(), **probe.model_dump())
    journal.put(db, event, Standing.SETTLED)
    journal.publish(db, centre_feed(centre), probe.id)


def withdraw(db: Database, ids: Collection[str]) -> None:
    EntryRow.delete().where(EntryRow.event.in_(list(ids))).execute(db)
    EventRow.delete().where(EventRow.id.in_(list(ids))).execute(db)


def withdraw_all(db: Database) -> None:
    journal.erase(db, _SUBJECT)
