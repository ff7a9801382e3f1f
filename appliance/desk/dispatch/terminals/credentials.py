"""Each device's own secret, of which only the hash is kept."""

import secrets
from datetime import datetime

from peewee import BooleanField, Database, Model, TextField
from pydantic import ConfigDict

from appliance.desk.journal.tables import SharedTable
from appliance.rules.facts import Fact
from appliance.runtime import clock, tokens
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor

BOARD = "board"


class Terminal(Fact):
    model_config = ConfigDict(from_attributes=True)

    id: str
    post: str  # a station's or a vehicle's id, or `BOARD`
    label: str
    issued_at: datetime


class TerminalRow(Model):
    id = TextField(primary_key=True)
    post = TextField()
    label = TextField()
    digest = TextField()
    issued_at = TextField()
    revoked = BooleanField()

    class Meta:
        table_name = "terminal"


SHARED = SharedTable(TerminalRow, rank=lambda row: row is None or row["revoked"])


def path(token: str) -> str:
    return f"/t/{token}"


def issue(db: Database, by: Actor, post: str, label: str) -> str:
    token, terminal_id = tokens.new_token(), secrets.token_hex(6)
    TerminalRow.insert(
        id=terminal_id,
        post=post,
        label=label,
        digest=tokens.digest(token),
        issued_at=clock.sortable(clock.now()),
        revoked=False,
    ).execute(db)
    SHARED.share(db, terminal_id)
    audit.security(db, by, "terminal.issued", terminal_id, post)
    return token


def revoke(db: Database, by: Actor, terminal_id: str) -> None:
    if (
        TerminalRow.update(revoked=True)
        .where((TerminalRow.id == terminal_id) & ~TerminalRow.revoked)
        .execute(db)
    ):
        SHARED.share(db, terminal_id)
        audit.security(db, by, "terminal.revoked", terminal_id)


def holder(db: Database, token: str) -> Terminal | None:
    query = TerminalRow.select().where((TerminalRow.digest == tokens.digest(token)) & ~TerminalRow.revoked)
    row = query.first(db)
    return Terminal.model_validate(row) if row else None


def every(db: Database) -> list[Terminal]:
    query = TerminalRow.select().where(~TerminalRow.revoked).order_by(TerminalRow.issued_at)
    return [Terminal.model_validate(row) for row in query.execute(db)]
