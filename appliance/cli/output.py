"""Results go to standard output as JSON Lines; messages go to standard error."""

import json

import click


def result(**fields: object) -> None:
    # As bytes, because JSON is UTF-8 whatever the terminal's locale.
    click.echo(json.dumps(fields, ensure_ascii=False, allow_nan=False).encode(errors="replace"))


def tell(message: str) -> None:
    click.echo(message, err=True)
