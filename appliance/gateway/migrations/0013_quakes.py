"""The telegrams that have come from the feeds."""

from peewee import AutoField, Database, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Arrival(Model):
        seq = AutoField()
        at = TextField(index=True)
        feed = TextField()
        outcome = TextField()
        kind = TextField()
        why = TextField()
        data = TextField(null=True)

        class Meta:
            database = db
            indexes = ((("kind", "at"), False),)

    db.create_tables([Arrival])
