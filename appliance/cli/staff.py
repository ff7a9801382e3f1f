"""`hinomi staff`"""

from collections.abc import Callable
from pathlib import Path

import click
from peewee import Database

from appliance.cli import passwords
from appliance.cli.options import desk_option
from appliance.cli.output import result
from appliance.cli.pair import await_partner
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts, first_run, logins
from appliance.desk.staff.accounts import ROLES, Account, Role
from appliance.runtime.audit.log import OPERATOR, Actor
from appliance.runtime.errors import InputError

_OPERATOR = Actor(OPERATOR)
_user_argument = click.argument("user", metavar="ID", type=accounts.plain_user)


@click.group()
def staff() -> None:
    """A desk's accounts. Passwords are asked for, or read from standard input."""


@staff.command()
@desk_option
@_user_argument
@click.option("--name", required=True, help="As colleagues see it.")
@click.option("--role", type=click.Choice(ROLES), default="dispatcher", show_default=True)
@click.option("--department", metavar="NAME", help="A registrar's, spelt as in the department table.")
def add(path: Path, user: str, name: str, role: Role, department: str | None) -> None:
    """Add an account."""
    account = Account(user=user, name=name, role=role, department=department)
    folder = DeskFolder(path)
    password_hash = passwords.new_hash()
    _change(folder, lambda db: accounts.add(db, _OPERATOR, account, password_hash))
    result(**account.model_dump(mode="json"))


@staff.command()
@desk_option
@_user_argument
def password(path: Path, user: str) -> None:
    """Set a new password, and log the account out everywhere."""
    folder = DeskFolder(path)
    password_hash = passwords.new_hash()

    def change(db: Database) -> None:
        accounts.set_password(db, _OPERATOR, user, password_hash)
        logins.end_all(db, user)

    _change(folder, change)


@staff.command()
@desk_option
@_user_argument
def disable(path: Path, user: str) -> None:
    """Shut an account out until it is enabled. Its open consoles are logged out."""
    _change(DeskFolder(path), lambda db: accounts.set_disabled(db, _OPERATOR, user, disabled=True))


@staff.command()
@desk_option
@_user_argument
def enable(path: Path, user: str) -> None:
    """Let a disabled account log in again."""
    _change(DeskFolder(path), lambda db: accounts.set_disabled(db, _OPERATOR, user, disabled=False))


@staff.command()
@desk_option
@_user_argument
def remove(path: Path, user: str) -> None:
    """Remove an account. Its open consoles are logged out."""
    _change(DeskFolder(path), lambda db: accounts.remove(db, _OPERATOR, user))


@staff.command("list")
@desk_option
def list_staff(path: Path) -> None:
    """One line for each account."""
    with DeskFolder(path).store().reading() as db:
        for account in accounts.every(db):
            result(**account.model_dump(mode="json"))


@staff.command("set-up-code")
@desk_option
def set_up_code(path: Path) -> None:
    """The code that the console asks for before it makes the first administrator."""
    folder = DeskFolder(path)
    with folder.store().reading() as db:
        if accounts.has_admin(db):
            raise InputError("there is an administrator already: `hinomi staff password` lets them in again")
    result(code=first_run.set_up_code(folder))


def _change(folder: DeskFolder, work: Callable[[Database], None]) -> None:
    folder.store().write(work)
    await_partner(folder)
