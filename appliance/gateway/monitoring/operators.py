"""The people of central operations, and their logins. Every change is audited."""

from datetime import datetime, timedelta
from typing import NamedTuple

from peewee import Database, Model, TextField

from appliance.rules.facts import Fact
from appliance.rules.user_ids import UserId
from appliance.runtime import clock, passwords, tokens
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import InputError
from appliance.runtime.store import Storage

# An open fleet page keeps its login alive, since it may be the screen on the wall.
IDLE = timedelta(hours=1)


class OperatorRow(Model):
    user = TextField(primary_key=True)
    password = TextField()
    used_at = TextField(null=True)

    class Meta:
        table_name = "operator"


class LoginRow(Model):
    digest = TextField(primary_key=True)
    user = TextField()
    seen_at = TextField()

    class Meta:
        table_name = "operator_login"


class Operator(Fact):
    user: UserId
    used_at: datetime | None = None


class Login(NamedTuple):
    user: str
    seen_at: datetime


def actor(user: str = audit.OPERATOR) -> Actor:
    """Under a name that no centre can have, so that no centre's administrator reads the entry."""
    return Actor(user, "(fleet)")


def every(db: Database) -> list[Operator]:
    return [Operator(**row) for row in OperatorRow.select().order_by(OperatorRow.user).dicts().execute(db)]


def find(db: Database, user: str) -> Operator | None:
    row = _row(db, user)
    return Operator(user=row.user, used_at=row.used_at) if row else None


def add(db: Database, operator: Operator, password_hash: str) -> None:
    if _row(db, operator.user):
        raise InputError(f"there is already an operator {operator.user!r}")
    OperatorRow.insert(user=operator.user, password=password_hash).execute(db)
    audit.security(db, actor(), "account.added", operator.user)


def set_password(db: Database, user: str, password_hash: str) -> None:
    _log_out_everywhere(db, user)
    OperatorRow.update(password=password_hash).where(OperatorRow.user == user).execute(db)
    audit.security(db, actor(), "password.changed", user)


def remove(db: Database, user: str) -> None:
    _log_out_everywhere(db, user)
    OperatorRow.delete().where(OperatorRow.user == user).execute(db)
    audit.security(db, actor(), "account.removed", user)


def authenticate(store: Storage, user: str, password: str) -> Operator | None:
    with store.reading() as db:
        row = _row(db, user)
    return Operator(user=user) if passwords.matches(row.password if row else None, password) else None


def log_in(db: Database, user: str, address: str) -> str:
    token, now = tokens.new_token(), clock.now()
    LoginRow.delete().where(LoginRow.seen_at < clock.sortable(now - IDLE)).execute(db)
    LoginRow.insert(digest=tokens.digest(token), user=user, seen_at=clock.sortable(now)).execute(db)
    OperatorRow.update(used_at=clock.sortable(now)).where(OperatorRow.user == user).execute(db)
    audit.security(db, actor(user), "login", address)
    return token


def login(db: Database, token: str) -> Login | None:
    row = LoginRow.select().where(LoginRow.digest == tokens.digest(token)).first(db)
    held = Login(row.user, datetime.fromisoformat(row.seen_at)) if row else None
    return held if held and clock.now() - held.seen_at < IDLE and _row(db, held.user) else None


def touch(db: Database, token: str) -> None:
    seen = LoginRow.update(seen_at=clock.sortable(clock.now()))
    seen.where(LoginRow.digest == tokens.digest(token)).execute(db)


def log_out(db: Database, user: str, token: str) -> None:
    LoginRow.delete().where(LoginRow.digest == tokens.digest(token)).execute(db)
    audit.security(db, actor(user), "logout")


def _log_out_everywhere(db: Database, user: str) -> None:
    if not _row(db, user):
        raise InputError(f"there is no operator {user!r}: see `hinomi operator list`")
    LoginRow.delete().where(LoginRow.user == user).execute(db)


def _row(db: Database, user: str) -> OperatorRow | None:
    row: OperatorRow | None = OperatorRow.select().where(OperatorRow.user == user).first(db)
    return row
