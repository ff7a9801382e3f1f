"""An index of a call's unsettled events, so that a message costs no more in a long chat."""

from peewee import Database


def up(migrator: object, db: Database) -> None:
    db.execute_sql("CREATE INDEX event_unsettled ON event (subject) WHERE standing != 'settled'")
