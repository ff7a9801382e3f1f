"""What the two units of a pair exchange."""

from peewee import BigIntegerField, BooleanField, CompositeKey, Database, Model, TextField
from playhouse.migrate import SchemaMigrator, migrate


def up(migrator: SchemaMigrator, db: Database) -> None:
    class Table(Model):
        class Meta:
            database = db

    class Signature(Table):
        store = TextField(primary_key=True)
        unit = TextField()

    class Value(Table):
        topic = TextField()
        key = TextField()
        removed = BooleanField()
        conflict = TextField(null=True, index=True)

        class Meta:
            primary_key = CompositeKey("topic", "key")

    class AuditCopy(Table):
        digest = TextField(primary_key=True)
        unit = TextField()
        log = TextField()
        seq = BigIntegerField()
        at = TextField()
        centre = TextField()
        actor = TextField()
        action = TextField()
        subjects = TextField()
        previous = TextField()

        class Meta:
            table_name = "audit_copy"
            indexes = ((("log", "at"), False),)

    class Revoked(Table):
        fingerprint = TextField(primary_key=True)

    db.create_tables([Signature, Value, AuditCopy, Revoked])
    migrate(
        migrator.add_column("history", "unit", TextField(null=True)),
        migrator.add_column("inspection", "copied_from", TextField(null=True)),
    )
    # The calls that are here already, for a partner to copy.
    db.execute_sql(
        "INSERT INTO entry (feed, seq, event) SELECT 'pair', row_number() OVER (ORDER BY position), id "
        "FROM event WHERE subject IN (SELECT id FROM call)"
    )
    db.execute_sql(
        "INSERT INTO counter (name, value) SELECT 'feed/pair', count(*) FROM entry "
        "WHERE feed = 'pair' GROUP BY feed"
    )
