"""An index of the callers who have no papers, so that each start need not read the whole register."""

from peewee import Database


def up(migrator: object, db: Database) -> None:
    db.execute_sql("CREATE INDEX caller_without_papers ON caller (id) WHERE papers IS NULL")
