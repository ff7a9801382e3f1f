"""Centres and their units, callers and their devices, and calls."""

from peewee import BooleanField, Database, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Centre(Table):
        id = TextField(primary_key=True)
        name = TextField(unique=True)
        net119 = BooleanField()
        backup = TextField(null=True)

    class Unit(Table):
        fingerprint = TextField(primary_key=True)
        centre = TextField(index=True)
        unit = TextField()
        expires_at = TextField()
        revoked_at = TextField(null=True)

    class Caller(Table):
        id = TextField(primary_key=True)
        centre = TextField(index=True)
        department = TextField(null=True)
        registration = TextField()

    class Device(Table):
        digest = TextField(primary_key=True)
        caller = TextField(index=True)
        issued_at = TextField()

    class Call(Table):
        id = TextField(primary_key=True)
        caller = TextField()
        practice = BooleanField()
        status = TextField(index=True)
        changed_at = TextField()
        state = TextField()

        class Meta:
            indexes = ((("caller", "changed_at"), False),)

    db.create_tables([Centre, Unit, Caller, Device, Call])
