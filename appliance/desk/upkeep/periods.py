"""The retention periods of this centre. One that was never set has its default."""

from peewee import Database, IntegerField, Model, TextField

from appliance.desk.journal.tables import SharedTable
from appliance.rules.retention import Retention
from appliance.runtime import expiry
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor


class PeriodRow(Model):
    name = TextField(primary_key=True)
    days = IntegerField()

    class Meta:
        table_name = "period"


# Of two periods the longer holds, because what is erased cannot be brought back.
SHARED = SharedTable(PeriodRow, rank=lambda period: period["days"] if period else 0, can_conflict=True)


def current(db: Database) -> Retention:
    rows = PeriodRow.select().where(PeriodRow.name.in_(list(Retention.model_fields))).execute(db)
    return Retention.model_validate({row.name: row.days for row in rows})


def change(db: Database, by: Actor, wanted: Retention) -> None:
    changed = wanted.differences(current(db))
    if changed:
        PeriodRow.insert_many(list(changed.items()), [PeriodRow.name, PeriodRow.days]).on_conflict(
            conflict_target=[PeriodRow.name], preserve=[PeriodRow.days]
        ).execute(db)
        SHARED.share(db, *changed)
        audit.security(db, by, "retention.changed", *(f"{name}={days}" for name, days in changed.items()))
        expiry.ask_for_round(db)
