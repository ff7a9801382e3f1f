"""Who is logged in. A login is on disk, so it outlives a restart, and it never times out in mid-shift."""

from dataclasses import dataclass, field

from peewee import Database, Model, TextField

from appliance.desk.staff.accounts import AccountRow
from appliance.runtime import clock, tokens


class LoginRow(Model):
    digest = TextField(primary_key=True)
    user = TextField()
    since = TextField()

    class Meta:
        table_name = "login"


@dataclass(frozen=True)
class Login:
    user: str
    name: str
    token: str = field(repr=False)


def begin(db: Database, user: str) -> str:
    token = tokens.new_token()
    LoginRow.insert(digest=tokens.digest(token), user=user, since=clock.sortable(clock.now())).execute(db)
    return token


def find(db: Database, token: str) -> Login | None:
    row = (
        AccountRow.select()
        .join(LoginRow, on=LoginRow.user == AccountRow.user)
        .where(LoginRow.digest == tokens.digest(token))
        .first(db)
    )
    return Login(row.user, row.name, token) if row else None


def end(db: Database, token: str) -> None:
    LoginRow.delete().where(LoginRow.digest == tokens.digest(token)).execute(db)


def end_all(db: Database, user: str) -> None:
    LoginRow.delete().where(LoginRow.user == user).execute(db)
