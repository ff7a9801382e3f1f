"""Queries on the path of every message. peewee takes ten times as long to compose one as to run it.

So each is composed once for each kind of database, with its arguments left blank.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from peewee import SQL, ColumnBase, Context, Database

Blank = Any  # what a statement's function is given for each argument. It can only be put in the query.
Rows = list[tuple[Any, ...]]


class _Argument(NamedTuple):
    number: int


class _Blank(ColumnBase):
    def __init__(self, number: int) -> None:
        super().__init__()
        self._argument = _Argument(number)

    def __sql__(self, ctx: Context) -> Context:
        blank: Context = ctx.value(self._argument, converter=False)
        return blank


def at_most(rows: Blank) -> Blank:
    """For a `limit`. Given a bare argument there, SQLite compiles the whole query again at every use."""
    return SQL("0") + rows


class Statement:
    """Decorates a function that returns a query. Call it with a `db` and the arguments, for plain tuples.

    No field converts anything, so pass and expect what the database itself holds.
    """

    def __init__(self, compose: Callable[..., object]) -> None:
        self._compose = compose
        self._composed: dict[type[Database], tuple[str, list[object]]] = {}

    def __call__(self, db: Database, *arguments: object) -> Rows:
        sql, values = self._composed.get(type(db)) or self._compose_for(db)
        filled = [arguments[each.number] if type(each) is _Argument else each for each in values]
        cursor = db.execute_sql(sql, filled)
        return cursor.fetchall() if cursor.description else []

    def _compose_for(self, db: Database) -> tuple[str, list[object]]:
        blanks = map(_Blank, range(len(inspect.signature(self._compose).parameters)))
        self._composed[type(db)] = db.get_sql_context().sql(self._compose(*blanks)).query()
        return self._composed[type(db)]
