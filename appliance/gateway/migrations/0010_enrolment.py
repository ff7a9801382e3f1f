"""Invitations to enrol, and what renewing a unit's certificate needs."""

from peewee import BooleanField, Database, Model, TextField
from playhouse.migrate import SchemaMigrator, migrate


def up(migrator: SchemaMigrator, db: Database) -> None:
    class Invitation(Model):
        id = TextField(primary_key=True)
        seal = TextField()
        centre = TextField()
        unit = TextField()
        replaces = BooleanField()
        expires_at = TextField()
        redeemed_as = TextField(null=True)

        class Meta:
            database = db

    db.create_tables([Invitation])
    added = ("certificate", "succeeds", "retired_at")
    migrate(*(migrator.add_column("unit", name, TextField(null=True)) for name in added))
