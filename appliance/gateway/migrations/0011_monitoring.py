"""The fleet's history and availability, maintenance windows, and alerts."""

from peewee import CompositeKey, Database, DoubleField, IntegerField, Model, SqliteDatabase, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Spell(Table):
        id = TextField(primary_key=True)
        centre = TextField()
        unit = TextField()
        code = TextField()
        detail = TextField()
        grade = IntegerField(null=True)
        began_at = TextField()
        ended_at = TextField(null=True, index=True)

        class Meta:
            indexes = ((("centre", "began_at"), False),)

    class Availability(Table):
        day = TextField()
        centre = TextField()
        measured_s = DoubleField()
        down_s = DoubleField()

        class Meta:
            primary_key = CompositeKey("day", "centre")
            without_rowid = isinstance(db, SqliteDatabase)

    class Maintenance(Table):
        id = TextField(primary_key=True)
        centre = TextField(null=True)
        unit = TextField(null=True)
        starts_at = TextField()
        ends_at = TextField(index=True)
        reason = TextField()
        by = TextField()

    class Alerted(Table):
        centre = TextField()
        unit = TextField()
        code = TextField()
        grade = IntegerField()
        since = TextField()

        class Meta:
            primary_key = CompositeKey("centre", "unit", "code")

    class Webhook(Table):
        seq = IntegerField(primary_key=True)
        id = TextField()
        queued_at = TextField()
        body = TextField()

    db.create_tables([Spell, Availability, Maintenance, Alerted, Webhook])
