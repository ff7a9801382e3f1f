"""The feed that a partner follows. It holds all that this unit holds, so that a blank one can copy it."""

import secrets

from peewee import Database, Model, TextField

from appliance.runtime import journal
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.journal import Standing

PAIR_FEED = "pair"
# Of the subjects that the centre owns. No centre's id can be empty, so no call has it.
OWN = centre_origin("")


class SignatureRow(Model):
    store = TextField(primary_key=True)  # random, because a unit's name passes to its replacement
    unit = TextField()

    class Meta:
        table_name = "signature"


def signature(db: Database) -> SignatureRow:
    """Who is making a change. It needs a transaction that can write."""
    if not SignatureRow.select().exists(db):
        SignatureRow.insert(store=secrets.token_hex(6), unit="").execute(db)
    row: SignatureRow = SignatureRow.select().first(db)
    return row


def sign_as(db: Database, unit: str) -> None:
    """A store that was restored from the other unit's backup must not pass for that unit's."""
    if signature(db).unit not in ("", unit):
        SignatureRow.delete().execute(db)
        signature(db)
    SignatureRow.update(unit=unit).execute(db)


def is_own(subject: str) -> bool:
    return subject.startswith(OWN)


def keep(db: Database, event: Event) -> None:
    journal.put(db, event, Standing.SETTLED)
    journal.publish(db, PAIR_FEED, event.id)
