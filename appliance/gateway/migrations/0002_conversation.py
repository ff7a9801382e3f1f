"""Photos, the mail queue, and the links that call-back mails carry."""

from peewee import BlobField, Database, IntegerField, Model, TextField


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Photo(Table):
        id = TextField(primary_key=True)
        call = TextField(index=True)
        jpeg = BlobField()

    class Mail(Table):
        id = TextField(primary_key=True)
        priority = IntegerField()
        queued_at = TextField()
        letter = TextField()

        class Meta:
            indexes = ((("priority", "queued_at"), False),)

    class Callback(Table):
        digest = TextField(primary_key=True)
        caller = TextField()
        call = TextField()
        expires_at = TextField()

    db.create_tables([Photo, Mail, Callback])
