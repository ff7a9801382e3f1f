"""The shelf of releases, roll-outs, and each unit's course through the latest."""

from peewee import BigIntegerField, BooleanField, CompositeKey, Database, IntegerField, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Bundle(Table):
        version = TextField()
        compatible = TextField()
        sha256 = TextField()
        size = BigIntegerField()
        verified = BooleanField()
        added_at = TextField()

        class Meta:
            primary_key = CompositeKey("version", "compatible")

    class Rollout(Table):
        seq = IntegerField(primary_key=True)
        state = TextField()

    class Course(Table):
        centre = TextField()
        unit = TextField()
        rollout = TextField()
        step = TextField()
        note = TextField()
        detail = TextField()
        percent = IntegerField()
        offer = TextField()

        class Meta:
            primary_key = CompositeKey("centre", "unit")

    db.create_tables([Bundle, Rollout, Course])
