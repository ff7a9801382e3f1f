"""Who is logged in. A login is on disk, so it outlives a restart, and on both units of a pair."""

from datetime import datetime
from typing import NamedTuple

from peewee import Database, Expression, Model, TextField, fn

from appliance.desk.journal.tables import SharedTable
from appliance.runtime import clock, tokens
from appliance.runtime.statements import Blank, Statement


class LoginRow(Model):
    digest = TextField(primary_key=True)
    user = TextField()
    since = TextField()
    seen_at = TextField(null=True)

    class Meta:
        table_name = "login"


SHARED = SharedTable(LoginRow, rank=lambda login: login is None)


class Held(NamedTuple):
    user: str
    seen_at: datetime


def begin(db: Database, user: str) -> str:
    token = tokens.new_token()
    LoginRow.insert(digest=tokens.digest(token), user=user, since=clock.sortable(clock.now())).execute(db)
    SHARED.share(db, tokens.digest(token))
    return token


@Statement
def _held(token_digest: Blank) -> object:
    seen_at = fn.COALESCE(LoginRow.seen_at, LoginRow.since)
    return LoginRow.select(LoginRow.user, seen_at).where(LoginRow.digest == token_digest)


def find(db: Database, token: str) -> Held | None:
    rows = _held(db, tokens.digest(token))
    return Held(rows[0][0], datetime.fromisoformat(rows[0][1])) if rows else None


def touch(db: Database, token: str) -> None:
    LoginRow.update(seen_at=clock.sortable(clock.now())).where(
        LoginRow.digest == tokens.digest(token)
    ).execute(db)
    SHARED.share(db, tokens.digest(token))


def end(db: Database, token: str) -> None:
    end_where(db, LoginRow.digest == tokens.digest(token))


def end_all(db: Database, user: str, *, but: str = "") -> None:
    end_where(db, (LoginRow.user == user) & (LoginRow.digest != tokens.digest(but)))


def end_where(db: Database, which: Expression) -> None:
    ended = LoginRow.delete().where(which).returning(LoginRow.digest).execute(db)
    SHARED.share(db, *[row.digest for row in ended])
