"""The journal: events, the feeds that number them, and where this store stands in others' feeds."""

from peewee import BigIntegerField, CompositeKey, Database, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Event(Model):
        id = TextField(primary_key=True)
        subject = TextField(index=True)
        standing = TextField()
        position = BigIntegerField()
        data = TextField()

        class Meta:
            database = db
            indexes = ((("standing", "position"), False),)

    class Entry(Model):
        feed = TextField()
        seq = BigIntegerField()
        event = TextField(index=True)

        class Meta:
            database = db
            primary_key = CompositeKey("feed", "seq")

    class Counter(Model):
        name = TextField(primary_key=True)
        value = BigIntegerField()

        class Meta:
            database = db

    class Bookmark(Model):
        source = TextField(primary_key=True)
        seq = BigIntegerField()
        event = TextField()

        class Meta:
            database = db

    db.create_tables([Event, Entry, Counter, Bookmark])
