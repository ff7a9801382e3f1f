"""A running process's store, opened as whoever holds its key could."""

from contextlib import closing

from appliance.cli.folders import either_folder


def sql(folder, statement, *values):
    with closing(either_folder(folder).store()) as store:
        return store.write(lambda db: _rows(db.execute_sql(in_dialect(db, statement), values)))


def in_dialect(db, statement):
    return statement if db.param == "?" else statement.replace("%", "%%").replace("?", db.param)


def _rows(cursor):
    return cursor.fetchall() if cursor.description else []
