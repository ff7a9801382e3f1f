"""Staff accounts. Every change is audited, and takes effect on the logins that are open."""

from datetime import datetime
from functools import lru_cache
from typing import Literal, Self

from peewee import Database, Model, TextField
from pydantic import model_validator

from appliance.desk.journal import values
from appliance.desk.journal.tables import SharedTable
from appliance.desk.journal.values import Topic, Value
from appliance.desk.staff import logins, passwords
from appliance.rules.facts import Fact, Name
from appliance.rules.user_ids import UserId
from appliance.rules.user_ids import plain_user as plain_user
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.statements import Blank, Statement
from appliance.runtime.store import Storage

Role = Literal["dispatcher", "registrar", "admin"]
ROLES: tuple[Role, ...] = ("dispatcher", "registrar", "admin")


class AccountRow(Model):
    user = TextField(primary_key=True)
    name = TextField()
    role = TextField()
    password = TextField()
    department = TextField(null=True)
    # The hash moves here, so that no earlier release can let a disabled account in.
    disabled = TextField(null=True)
    used_at = TextField(null=True)

    class Meta:
        table_name = "account"


def _enforce_use(db: Database, user: str, use: Value) -> None:
    AccountRow.update(used_at=use and use["at"]).where(AccountRow.user == user).execute(db)


# Apart from the account, so that a login on one unit is in no conflict with a change on the other.
USES = Topic("account-use", _enforce_use)
SHARED = SharedTable(
    AccountRow,
    local={"used_at": lambda db, user: (values.find(db, USES, user) or {}).get("at")},
    # Whoever was shut out on either unit stays out, until a person says otherwise.
    rank=lambda account: account is None or bool(account["disabled"]),
    can_conflict=True,
)


class Account(Fact):
    user: UserId
    name: Name
    role: Role = "dispatcher"
    department: Name | None = None
    disabled: bool = False
    used_at: datetime | None = None

    @model_validator(mode="after")
    def _a_registrar_has_a_department(self) -> Self:
        if (self.role == "registrar") != (self.department is not None):
            raise ValueError("a registrar needs a department, and nobody else has one")
        return self


def every(db: Database) -> list[Account]:
    return [_account(row) for row in AccountRow.select().order_by(AccountRow.user).execute(db)]


def find(db: Database, user: str) -> Account | None:
    return next(map(_account_of, _named(db, user)), None)


def has_admin(db: Database) -> bool:
    return bool(
        AccountRow.select().where((AccountRow.role == "admin") & AccountRow.disabled.is_null()).exists(db)
    )


def add(db: Database, by: Actor, account: Account, password_hash: str) -> None:
    if find(db, account.user):
        raise RefusedError("account-taken", f"there is already an account {account.user!r}")
    AccountRow.insert(user=account.user, password=password_hash, **_particulars(account)).execute(db)
    SHARED.share(db, account.user)
    audit.security(db, by, "account.added", account.user, account.role)


def change(db: Database, by: Actor, account: Account) -> None:
    before = _account(_require(db, account.user))
    _update(db, account.user, **_particulars(account))
    if (before.role, before.department) != (account.role, account.department):
        logins.end_all(db, account.user)
    audit.security(db, by, "account.changed", account.user, account.role)


def set_password(db: Database, by: Actor, user: str, password_hash: str) -> None:
    """Open logins go on, so that a dispatcher on duty is not thrown out. End them if the old one leaked."""
    _update(db, user, **{"disabled" if _require(db, user).disabled else "password": password_hash})
    audit.security(db, by, "password.changed", user)


def set_disabled(db: Database, by: Actor, user: str, *, disabled: bool) -> None:
    row = _require(db, user)
    password_hash = row.disabled or row.password
    _update(
        db, user, password="" if disabled else password_hash, disabled=password_hash if disabled else None
    )
    if disabled:
        logins.end_all(db, user)
    audit.security(db, by, "account.disabled" if disabled else "account.enabled", user)


def remove(db: Database, by: Actor, user: str) -> None:
    _require(db, user)
    AccountRow.delete().where(AccountRow.user == user).execute(db)
    SHARED.share(db, user)
    values.put(db, USES, user, None)
    logins.end_all(db, user)
    audit.security(db, by, "account.removed", user)


def note_use(db: Database, user: str) -> None:
    values.put(db, USES, user, {"at": clock.sortable(clock.now())})


def authenticate(store: Storage, user: str, password: str) -> Account | None:
    with store.reading() as db:
        row = _row(db, user)
    matches = passwords.matches(row.password if row and not row.disabled else None, password)
    return _account(row) if row and matches else None


def _particulars(account: Account) -> dict[str, str | None]:
    return {"name": account.name, "role": account.role, "department": account.department}


def _update(db: Database, user: str, **columns: str | None) -> None:
    AccountRow.update(**columns).where(AccountRow.user == user).execute(db)
    SHARED.share(db, user)


def _require(db: Database, user: str) -> AccountRow:
    if row := _row(db, user):
        return row
    raise InputError(f"there is no account {user!r}: see `hinomi staff list`")


@Statement
def _named(user: Blank) -> object:
    return AccountRow.select().where(AccountRow.user == user)


def _row(db: Database, user: str) -> AccountRow | None:
    return next(map(_row_of, _named(db, user)), None)


def _row_of(columns: tuple[object, ...]) -> AccountRow:
    return AccountRow(**dict(zip(AccountRow._meta.sorted_field_names, columns, strict=True)))


@lru_cache(maxsize=32)  # a console is checked again before each of its pages
def _account_of(columns: tuple[object, ...]) -> Account:
    return _account(_row_of(columns))


def _account(row: AccountRow) -> Account:
    return Account.model_validate(row.__data__ | {"disabled": bool(row.disabled)})
