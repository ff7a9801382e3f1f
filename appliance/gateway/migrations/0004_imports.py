"""Imports of the register, each staged in parts before any of it is applied."""

from peewee import SQL, BlobField, CompositeKey, Database, IntegerField, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db
            legacy_table_names = False

    class ImportPlan(Table):
        id = TextField(primary_key=True)
        stage = TextField(index=True)
        plan = TextField()

    class ImportPart(Table):
        plan = TextField(constraints=[SQL("REFERENCES import_plan (id)")])
        number = IntegerField()
        part = BlobField()

        class Meta:
            primary_key = CompositeKey("plan", "number")

    db.create_tables([ImportPlan])  # first, for the sake of the reference to it
    db.create_tables([ImportPart])
