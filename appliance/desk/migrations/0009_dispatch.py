"""Dispatch control: the roster, facilities, terminals, and what indexes the events of incidents."""

from peewee import (
    BigIntegerField,
    BooleanField,
    CompositeKey,
    Database,
    FloatField,
    IntegerField,
    Model,
    TextField,
)


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Roster(Table):
        id = TextField(primary_key=True)
        kind = TextField()
        position = IntegerField()
        data = TextField()

    class Facility(Table):
        part = TextField(index=True)
        source = TextField()
        kind = TextField()
        name = TextField()
        address = TextField()
        note = TextField()
        lat = FloatField()
        lon = FloatField()
        words = TextField()

        class Meta:
            primary_key = False
            indexes = ((("kind", "lat", "lon"), False),)

    class Terminal(Table):
        id = TextField(primary_key=True)
        post = TextField()
        label = TextField()
        digest = TextField(index=True)
        issued_at = TextField()
        revoked = BooleanField()

    class Dossier(Table):
        id = TextField(primary_key=True)
        stamp = TextField()
        is_open = BooleanField(index=True)
        purpose = TextField()
        day = TextField()
        received = TextField()
        serial = BigIntegerField(index=True)
        words = TextField()
        heading = TextField()
        type = TextField()
        fire_kind = TextField()
        division = TextField()
        source = TextField()
        hour = IntegerField()
        arson = BooleanField()
        dead = IntegerField()
        injured = IntegerField()
        order_s = IntegerField(null=True)
        arrival_s = IntegerField(null=True)

        class Meta:
            # The daily report counts two years from the second alone, in its order.
            indexes = (
                (("purpose", "received"), False),
                (("day", "heading", "fire_kind", "division", "arson", "dead", "injured"), False),
            )

    class Mark(Table):
        dossier = TextField()
        key = TextField()
        at = TextField()
        data = TextField()

        class Meta:
            primary_key = CompositeKey("dossier", "key")
            indexes = ((("key", "at"), False),)

    db.create_tables([Roster, Facility, Terminal, Dossier, Mark])
