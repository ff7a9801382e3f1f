"""Copying an SQLite store into PostgreSQL, and proving that the copy is the same."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import closing
from graphlib import TopologicalSorter
from typing import NamedTuple

from peewee import Database, Table, chunked

from appliance.gateway.settings import ENVIRONMENT
from appliance.runtime.errors import InputError
from appliance.runtime.store import Store

ROWS_AT_ONCE = 200
# Each database keeps its own record of migrations. The target's has the same ones, being of this release.
_OWN = ("sqlite_", "journal_migration", "gateway_migration")
_COUNTED_BY_TRIGGER = "delivery"


class Digest(NamedTuple):
    rows: int
    sum: int  # of the rows' hashes, in which their order has no part


def move(source: Store, target: Store) -> dict[str, int]:
    """All or nothing. Returns each table's number of rows."""
    with source.reading() as old:
        tables = _in_order(old)

        def copy(new: Database) -> None:
            _require_empty(new, tables)
            new.execute_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            new.execute_sql(f"ALTER TABLE {_COUNTED_BY_TRIGGER} DISABLE TRIGGER USER")
            for table in tables:
                _copy(old, new, table)
            new.execute_sql(f"ALTER TABLE {_COUNTED_BY_TRIGGER} ENABLE TRIGGER USER")
            new.execute_sql("SELECT setval(pg_get_serial_sequence('arrival', 'seq'), max(seq)) FROM arrival")
            _compare(old, new, tables)
            new.execute_sql("ANALYZE")

        target.write(copy)
    return verify(source, target)


def verify(source: Store, target: Store) -> dict[str, int]:
    with source.reading() as old, target.reading() as new:
        return _compare(old, new, _in_order(old))


def _in_order(db: Database) -> list[str]:
    """Each after those that it refers to."""
    tables = [name for name in db.get_tables() if not name.startswith(_OWN)]
    needs = {name: {key.dest_table for key in db.get_foreign_keys(name)} for name in tables}
    return list(TopologicalSorter(needs).static_order())


def _require_empty(db: Database, tables: Sequence[str]) -> None:
    if unknown := set(tables) - set(db.get_tables()):
        raise InputError(f"this release does not know the table {min(unknown)}: move with the newest release")
    if used := [name for name in tables if db.execute_sql(f"{_select(name, [])} LIMIT 1").fetchall()]:
        raise InputError(f"the database is not empty (see its table {used[0]}), so nothing was moved")


def _copy(old: Database, new: Database, table: str) -> None:
    columns = new.get_columns(table)
    names, target = [each.name for each in columns], Table(table, [each.name for each in columns])
    is_flag = [each.data_type == "boolean" for each in columns]
    for rows in chunked(_rows(old, table, names), ROWS_AT_ONCE):
        typed = [
            [
                bool(value) if flag and value is not None else value
                for value, flag in zip(row, is_flag, strict=True)
            ]
            for row in rows
        ]
        target.insert(typed, [getattr(target, name) for name in names]).execute(new)


def _compare(old: Database, new: Database, tables: Sequence[str]) -> dict[str, int]:
    counts = {}
    for table in tables:
        names = [each.name for each in old.get_columns(table)]
        ours, theirs = _digest(_rows(old, table, names)), _digest(_streamed(new, table, names))
        if ours != theirs:
            raise InputError(
                f"the table {table} differs: {ours.rows} rows here, {theirs.rows} in the database"
            )
        counts[table] = ours.rows
    return counts


def _select(table: str, names: Sequence[str]) -> str:
    """Without the note that merely opening a database leaves in it."""
    columns = ", ".join(f'"{name}"' for name in names)
    but = f"WHERE source <> '{ENVIRONMENT}'" if table == "bookmark" else ""
    return f'SELECT {columns} FROM "{table}" {but}'  # noqa: S608 - they are our own tables' names


def _rows(db: Database, table: str, names: Sequence[str]) -> Iterator[Sequence[object]]:
    with closing(db.execute_sql(_select(table, names))) as cursor:
        yield from cursor


def _streamed(db: Database, table: str, names: Sequence[str]) -> Iterator[Sequence[object]]:
    """A plain query would bring every photo into memory at once."""
    db.execute_sql(f"DECLARE moved NO SCROLL CURSOR FOR {_select(table, names)}")
    while rows := db.execute_sql(f"FETCH {ROWS_AT_ONCE} FROM moved").fetchall():
        yield from rows
    db.execute_sql("CLOSE moved")


def _digest(rows: Iterator[Sequence[object]]) -> Digest:
    count = total = 0
    for row in rows:
        plain = [
            bytes(value)
            if isinstance(value, memoryview)
            else int(value)
            if isinstance(value, bool)
            else value
            for value in row
        ]
        count, total = count + 1, total + int.from_bytes(hashlib.sha256(repr(plain).encode()).digest())
    return Digest(count, total)
