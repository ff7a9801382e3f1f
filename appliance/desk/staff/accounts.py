"""Staff accounts."""

import threading
import unicodedata
from functools import cache
from typing import Annotated, Literal

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from peewee import Database, Model, TextField
from pydantic import BeforeValidator

from appliance.rules.facts import Fact, Name, like
from appliance.runtime.errors import InputError
from appliance.runtime.green import offload
from appliance.runtime.store import Store

PASSWORD_CHARS = range(8, 257)
_hasher = PasswordHasher()
# Each hash takes 64 MB, so a burst of logins takes turns.
_hashing = threading.Lock()


class AccountRow(Model):
    user = TextField(primary_key=True)
    name = TextField()
    role = TextField()
    password = TextField()

    class Meta:
        table_name = "account"


def plain_user(typed: str) -> str:
    """The same ID whether or not the Japanese input method was on."""
    return unicodedata.normalize("NFKC", typed).strip().lower()


class Account(Fact):
    user: Annotated[
        str, like(r"[a-z0-9][a-z0-9._@-]{0,63}", "letters, digits and . _ @ -"), BeforeValidator(plain_user)
    ]
    name: Name
    role: Literal["dispatcher"] = "dispatcher"


def every(db: Database) -> list[Account]:
    return [_account(row) for row in AccountRow.select().order_by(AccountRow.user).execute(db)]


def find(db: Database, user: str) -> Account | None:
    row = _row(db, user)
    return _account(row) if row else None


def hash_password(password: str) -> str:
    if len(password) not in PASSWORD_CHARS:
        raise InputError(f"a password has {PASSWORD_CHARS[0]} to {PASSWORD_CHARS[-1]} characters")
    return _hasher.hash(password)


def add(db: Database, account: Account, password_hash: str) -> None:
    if find(db, account.user):
        raise InputError(f"there is already an account {account.user!r}")
    AccountRow.insert(**account.model_dump(), password=password_hash).execute(db)


def set_password(db: Database, user: str, password_hash: str) -> None:
    _one(user, AccountRow.update(password=password_hash).where(AccountRow.user == user).execute(db))


def remove(db: Database, user: str) -> None:
    _one(user, AccountRow.delete().where(AccountRow.user == user).execute(db))


def authenticate(store: Store, user: str, password: str) -> Account | None:
    with store.reading() as db:
        row = _row(db, user)
    with _hashing:
        # An unknown ID costs the same time as a wrong password.
        stored = row.password if row else offload(_decoy)
        matches = offload(lambda: _verify(stored, password))
    return _account(row) if row and matches else None


def _verify(stored: str, password: str) -> bool:
    try:
        return _hasher.verify(stored, password)
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    return _hasher.hash("")


def _one(user: str, rows_changed: int) -> None:
    if not rows_changed:
        raise InputError(f"there is no account {user!r}: see `hinomi staff list`")


def _row(db: Database, user: str) -> AccountRow | None:
    row: AccountRow | None = AccountRow.select().where(AccountRow.user == user).first(db)
    return row


def _account(row: AccountRow) -> Account:
    return Account.model_validate(row, from_attributes=True)
