"""Calls that cross providers, and an index for the fleet's latest history."""

from peewee import SQL, Database, Model, TextField
from playhouse.migrate import SchemaMigrator, migrate


def up(migrator: SchemaMigrator, db: Database) -> None:
    class Crossing(Model):
        call = TextField(primary_key=True, constraints=[SQL('REFERENCES "call" (id) ON DELETE CASCADE')])
        owner = TextField(null=True)
        abroad = TextField()

        class Meta:
            database = db

    db.create_tables([Crossing])
    migrate(migrator.add_index("spell", ("began_at",)))
