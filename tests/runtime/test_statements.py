import pytest
from peewee import Model, PostgresqlDatabase, TextField

from appliance.runtime import journal
from appliance.runtime.stamped import Stamped
from appliance.runtime.statements import Statement


class Note(Model):
    key = TextField(primary_key=True)
    stamp = TextField()
    text = TextField()


@Statement
def put(text, key, stamp):
    return Note.insert(key=key, stamp=stamp, text=text).on_conflict(
        conflict_target=[Note.key], preserve=[Note.stamp, Note.text]
    )


@Statement
def stamps():
    return Note.select(Note.stamp).where(Note.text != "closed")


@Statement
def stamped_at(stamp):
    return Note.select(Note.text).where((Note.text != "closed") & (Note.stamp == stamp))


def make_table(store):
    store.write(lambda db: db.execute_sql("CREATE TABLE note (key TEXT PRIMARY KEY, stamp TEXT, text TEXT)"))


def test_arguments_stay_text_and_go_where_they_were_named(store):
    make_table(store)
    for text in ("'); DROP TABLE note; --", "? %s"):
        assert store.write(lambda db, text=text: (put(db, text, "a", "1"), stamped_at(db, "1"))) == (
            [],
            [(text,)],
        )


def test_each_kind_of_database_gets_its_own_dialect(store):
    class Asked(PostgresqlDatabase):
        def execute_sql(self, sql, params=None):
            raise LookupError(sql.count("%s"), params)

    make_table(store)
    assert store.write(lambda db: stamped_at(db, "1")) == []
    with pytest.raises(LookupError) as asked:
        stamped_at(Asked(None), "2")
    assert asked.value.args == (2, ["closed", "2"])


def test_only_changed_rows_are_read_again_even_where_they_share_a_stamp(store):
    make_table(store)
    parsed = []
    notes = Stamped(stamps, stamped_at, lambda text: parsed.append(text) or text)

    def after(*rows):
        parsed.clear()
        return sorted(store.write(lambda db: ([put(db, *row) for row in rows], notes.read(db))[1])), sorted(
            parsed
        )

    assert after(("one", "a", "1"), ("two", "b", "2")) == (["one", "two"], ["one", "two"])
    assert after() == (["one", "two"], [])
    assert after(("three", "c", "2")) == (["one", "three", "two"], ["three", "two"])
    assert after(("four", "a", "3"), ("closed", "b", "4")) == (["four", "three"], ["four", "three"])


def test_sqlite_compiles_the_queries_of_a_page_only_once(store):
    def read_a_page(db):
        return journal.head(db, "feed"), journal.since(db, "feed", journal.START)

    compiled = []
    with store.reading() as db:
        db.connection().set_authorizer(lambda *step: compiled.append(step) or 0)
        read_a_page(db)
        first = len(compiled)
        read_a_page(db)
        assert len(compiled) == first > 0
