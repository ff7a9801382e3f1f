"""Who may open the fleet page, and who has it open."""

from peewee import Database, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Operator(Table):
        user = TextField(primary_key=True)
        password = TextField()
        used_at = TextField(null=True)

    class OperatorLogin(Table):
        digest = TextField(primary_key=True)
        user = TextField(index=True)
        seen_at = TextField()

        class Meta:
            table_name = "operator_login"

    db.create_tables([Operator, OperatorLogin])
