"""`hinomi operator`"""

from pathlib import Path

import click

from appliance.cli import passwords
from appliance.cli.options import gateway_option
from appliance.cli.output import result
from appliance.gateway.monitoring import operators
from appliance.gateway.monitoring.operators import Operator
from appliance.gateway.settings import GatewayFolder
from appliance.rules.user_ids import plain_user

_user_argument = click.argument("user", metavar="ID", type=plain_user)


@click.group()
def operator() -> None:
    """Who may open the fleet page. Passwords are asked for, or read from standard input."""


@operator.command()
@gateway_option
@_user_argument
def add(path: Path, user: str) -> None:
    """Add an operator."""
    added, store = Operator(user=user), GatewayFolder(path).store()
    password_hash = passwords.new_hash()
    store.write(lambda db: operators.add(db, added, password_hash))
    result(**added.model_dump(mode="json"))


@operator.command()
@gateway_option
@_user_argument
def password(path: Path, user: str) -> None:
    """Set a new password, and log the operator out everywhere."""
    store = GatewayFolder(path).store()
    password_hash = passwords.new_hash()
    store.write(lambda db: operators.set_password(db, user, password_hash))


@operator.command()
@gateway_option
@_user_argument
def remove(path: Path, user: str) -> None:
    """Remove an operator. Their open pages are logged out."""
    GatewayFolder(path).store().write(lambda db: operators.remove(db, user))


@operator.command("list")
@gateway_option
def list_operators(path: Path) -> None:
    """One line for each operator."""
    with GatewayFolder(path).store().reading() as db:
        for each in operators.every(db):
            result(**each.model_dump(mode="json"))
