"""Which other providers have a part in a call. It is fixed as each centre joins, whatever comes later."""

import json

from peewee import Database, Model, TextField

from appliance.rules.facts import Fact
from appliance.runtime.statements import Blank, Statement


class CrossingRow(Model):
    call = TextField(primary_key=True)
    owner = TextField(null=True)
    abroad = TextField()

    class Meta:
        table_name = "crossing"


class Crossing(Fact):
    owner: str | None = None  # the caller's provider, if the call is a guest here
    abroad: dict[str, str] = {}  # noqa: RUF012 - of our own call: the provider of each centre that is not ours


NONE = Crossing()


def provider_feed(provider: str) -> str:
    return f"provider/{provider}"


@Statement
def _of_call(call_id: Blank) -> object:
    return CrossingRow.select(CrossingRow.owner, CrossingRow.abroad).where(CrossingRow.call == call_id)


def find(db: Database, call_id: str) -> Crossing:
    rows = _of_call(db, call_id)
    return Crossing(owner=rows[0][0], abroad=json.loads(rows[0][1])) if rows else NONE


def save(db: Database, call_id: str, crossing: Crossing) -> None:
    CrossingRow.insert(call=call_id, owner=crossing.owner, abroad=json.dumps(crossing.abroad)).on_conflict(
        conflict_target=[CrossingRow.call], preserve=[CrossingRow.abroad]
    ).execute(db)
