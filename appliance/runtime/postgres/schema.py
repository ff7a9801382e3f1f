"""What a database must be, and bringing its tables up to date."""

from collections.abc import Mapping
from pathlib import Path

from peewee import Database
from playhouse.migrations import Runner

from appliance.runtime.errors import StoreError
from appliance.runtime.sqlite import migrate

TURN = "writers_turn"
TAKE_TURN = f"UPDATE {TURN} SET batches = batches + 1"  # noqa: S608
_MIGRATING = 119  # an advisory lock
_BYTEWISE = ("C", "POSIX", "C.UTF-8", "C.utf8")


def check(db: Database) -> None:
    """Times and ids are compared as text, which must sort as it does in SQLite."""
    encoding, collation = db.execute_sql(
        "SELECT pg_encoding_to_char(encoding), datcollate FROM pg_database WHERE datname = current_database()"
    ).fetchone()
    if encoding != "UTF8" or collation not in _BYTEWISE:
        raise StoreError(
            f"the database is {encoding} and sorts by {collation}: "
            "create it with ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0"
        )


def is_current(db: Database, migrations: Mapping[str, Path]) -> bool:
    runners = (Runner(db, str(folder), table_name=f"{name}_migration") for name, folder in migrations.items())
    return db.table_exists(TURN) and all(step.applied for runner in runners for step in runner.status())


def bring_up_to_date(db: Database, migrations: Mapping[str, Path]) -> None:
    """Nodes that start together take turns. The lock ends with the session."""
    db.execute_sql("SELECT pg_advisory_lock(%s)", (_MIGRATING,))
    db.execute_sql(f"CREATE TABLE IF NOT EXISTS {TURN} AS SELECT 0::bigint AS batches")
    migrate(db, migrations)
