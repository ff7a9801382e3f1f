"""An index for searching calls, and templates."""

from peewee import BigIntegerField, Database, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Search(Table):
        call = TextField(primary_key=True)
        placed_at = TextField(index=True)
        words = TextField()

    class Template(Table):
        id = TextField(primary_key=True)
        position = BigIntegerField()
        data = TextField(null=True)

    db.create_tables([Search, Template])
