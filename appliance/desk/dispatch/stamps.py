"""Marks by which a reader knows that what it holds is out of date.

They are random, where a counter would be used again after a write that was rolled back.
"""

import secrets

from peewee import Database

from appliance.runtime import journal
from appliance.runtime.journal import Cursor

RECORDS, ROSTER = "dispatch/records", "dispatch/roster"


def renew(db: Database, name: str, position: int = 0) -> str:
    stamp = secrets.token_hex(6)
    journal.move_bookmark(db, name, Cursor(seq=position, event=stamp))
    return stamp


def read(db: Database, name: str) -> str:
    return journal.bookmark(db, name).event
