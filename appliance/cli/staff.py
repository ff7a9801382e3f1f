"""`hinomi staff`"""

import sys
from pathlib import Path

import click
from peewee import Database

from appliance.cli.options import desk_option
from appliance.cli.output import result
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts, logins
from appliance.desk.staff.accounts import Account


@click.group()
def staff() -> None:
    """A desk's accounts. Passwords are asked for, or read from standard input."""


@staff.command()
@desk_option
@click.argument("user", metavar="ID")
@click.option("--name", required=True, help="As colleagues see it.")
def add(path: Path, user: str, name: str) -> None:
    """Add a dispatcher."""
    account = Account(user=user, name=name)
    store = DeskFolder(path).store()
    password_hash = _new_password()
    store.write(lambda db: accounts.add(db, account, password_hash))
    result(**account.model_dump())


@staff.command()
@desk_option
@click.argument("user", metavar="ID", type=accounts.plain_user)
def password(path: Path, user: str) -> None:
    """Set a new password, and log the account out everywhere."""
    store = DeskFolder(path).store()
    password_hash = _new_password()

    def change(db: Database) -> None:
        accounts.set_password(db, user, password_hash)
        logins.end_all(db, user)

    store.write(change)


@staff.command()
@desk_option
@click.argument("user", metavar="ID", type=accounts.plain_user)
def remove(path: Path, user: str) -> None:
    """Remove an account. Its open consoles are logged out."""

    def drop(db: Database) -> None:
        accounts.remove(db, user)
        logins.end_all(db, user)

    DeskFolder(path).store().write(drop)


@staff.command("list")
@desk_option
def list_staff(path: Path) -> None:
    """One line for each account."""
    with DeskFolder(path).store().reading() as db:
        for account in accounts.every(db):
            result(**account.model_dump())


def _new_password() -> str:
    # Never an argument, which other users could read in the process list.
    if sys.stdin.isatty():
        typed = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        typed = sys.stdin.buffer.readline(4096).decode("utf-8-sig", errors="replace").rstrip("\r\n")
    return accounts.hash_password(typed)
