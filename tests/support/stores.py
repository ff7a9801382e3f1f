"""A running process's store, opened as whoever holds its key could."""

from contextlib import closing

from appliance.cli.folders import either_folder


def sql(folder, statement, *values):
    with closing(either_folder(folder).store()) as store:
        return store.write(lambda db: _rows(db.execute_sql(statement.replace("?", db.param), values)))


def _rows(cursor):
    return cursor.fetchall() if cursor.description else []
