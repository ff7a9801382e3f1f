"""The telegrams that this unit has had, with what it decided."""

from peewee import AutoField, BooleanField, Database, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Telegram(Model):
        seq = AutoField()
        at = TextField(index=True)
        event = TextField(index=True)
        noteworthy = BooleanField()
        data = TextField()

        class Meta:
            database = db

    db.create_tables([Telegram])
