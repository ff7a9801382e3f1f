"""How loud each priority is at this centre."""

from peewee import Database, IntegerField, Model, TextField

from appliance.desk.journal.tables import SharedTable
from appliance.rules.annunciation import Volumes


class VolumeRow(Model):
    priority = TextField(primary_key=True)
    percent = IntegerField()

    class Meta:
        table_name = "volume"


SHARED = SharedTable(VolumeRow, rank=lambda volume: volume["percent"] if volume else 0, can_conflict=True)


def find(db: Database) -> Volumes:
    return Volumes.model_validate(dict(VolumeRow.select().tuples().execute(db)))


def save(db: Database, volumes: Volumes) -> None:
    """Only what differs, so that a change of one volume is in no conflict with a change of another."""
    changed = dict(set(volumes) - set(find(db)))
    for priority, percent in changed.items():
        VolumeRow.insert(priority=priority, percent=percent).on_conflict_replace().execute(db)
    SHARED.share(db, *changed)
