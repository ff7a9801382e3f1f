"""Mailings, each recipient's delivery, the periodic reminder, and retries that outlive a restart."""

from peewee import SQL, CompositeKey, Database, IntegerField, Model, SqliteDatabase, TextField

OF_CALLER = "REFERENCES caller (id) ON DELETE CASCADE"
OF_MAILING = "REFERENCES mailing (id) ON DELETE CASCADE"
ONE_MORE = "UPDATE delivery_tally SET count = count + 1 WHERE mailing = NEW.mailing AND state = NEW.state;"
ONE_FEWER = "UPDATE delivery_tally SET count = count - 1 WHERE mailing = OLD.mailing AND state = OLD.state;"


def up(migrator: object, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db
            legacy_table_names = False

    class Mailing(Table):
        id = TextField(primary_key=True)
        department = TextField()
        audience = TextField()
        caller = TextField(null=True, index=True, constraints=[SQL(OF_CALLER)])
        author = TextField()
        created_at = TextField(index=True)
        wording = TextField()
        listed_to = TextField(null=True, index=True)
        give_up_at = TextField()
        stopped_at = TextField(null=True)

        class Meta:
            indexes = ((("department", "created_at"), False),)

    class Delivery(Table):
        caller = TextField(constraints=[SQL(OF_CALLER)])
        mailing = TextField(constraints=[SQL(OF_MAILING)])
        state = TextField()
        due_at = TextField()
        deferrals = IntegerField()
        cause = TextField(null=True)
        code = IntegerField(null=True)

        class Meta:
            primary_key = CompositeKey("caller", "mailing")
            indexes = ((("mailing", "state", "due_at", "caller"), False),)

    class DeliveryTally(Table):
        mailing = TextField(constraints=[SQL(OF_MAILING)])
        state = TextField()
        count = IntegerField()

        class Meta:
            primary_key = CompositeKey("mailing", "state")
            indexes = ((("state", "count"), False),)

    class Reminder(Table):
        caller = TextField(primary_key=True, constraints=[SQL(OF_CALLER)])
        counted_from = TextField()

    class MailOutage(Table):
        id = IntegerField(primary_key=True)
        outage = TextField()

    db.create_tables([Mailing])  # first, for the sake of the references to it
    db.create_tables([Delivery, DeliveryTally, Reminder, MailOutage])
    for statement in (
        # Counting a large mailing would stall the hub, and only a trigger sees an erased caller's rows go.
        _trigger(db, "delivery_added", "INSERT", ONE_MORE),
        _trigger(db, "delivery_moved", "UPDATE OF state", f"{ONE_FEWER} {ONE_MORE}"),
        _trigger(db, "delivery_erased", "DELETE", ONE_FEWER),
        # An audience is chosen from this alone, with no registration to decrypt.
        "CREATE INDEX caller_audience ON caller (department, id, suspension, used_at)",
        f"ALTER TABLE mail ADD COLUMN caller TEXT {OF_CALLER}",
        "ALTER TABLE mail ADD COLUMN useless_after TEXT",
        "ALTER TABLE mail ADD COLUMN deferrals INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE mail ADD COLUMN due_at TEXT NOT NULL DEFAULT ''",
        "CREATE INDEX mail_caller ON mail (caller)",
        "CREATE INDEX mail_due ON mail (priority, due_at, queued_at)",
        "CREATE INDEX mail_useless ON mail (priority, useless_after)",
    ):
        db.execute_sql(statement)


def _trigger(db: Database, name: str, change: str, body: str) -> str:
    trigger = f"CREATE TRIGGER {name} AFTER {change} ON delivery"
    if isinstance(db, SqliteDatabase):
        return f"{trigger} BEGIN {body} END"
    return (
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body} RETURN NULL; END $$; "
        f"{trigger} FOR EACH ROW EXECUTE FUNCTION {name}()"
    )
