"""Calls, staff accounts and logins."""

from peewee import Database, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Call(Table):
        id = TextField(primary_key=True)
        status = TextField()
        changed_at = TextField()
        settled = TextField(null=True)
        state = TextField()

        class Meta:
            indexes = ((("status", "changed_at"), False),)

    class Account(Table):
        user = TextField(primary_key=True)
        name = TextField()
        role = TextField()
        password = TextField()

    class Login(Table):
        digest = TextField(primary_key=True)
        user = TextField(index=True)
        since = TextField()

    db.create_tables([Call, Account, Login])
