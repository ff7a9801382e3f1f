import shutil
import sqlite3

import pytest

from appliance.runtime import journal
from appliance.runtime.errors import InputError
from appliance.runtime.events import Event
from appliance.runtime.journal import START, Cursor, Standing
from appliance.runtime.keys import create_key, read_key
from appliance.runtime.store import Store, StoreError
from tests.support.samples import NOON

KEY = bytes(range(32))


def note(number, **fields):
    return Event(id=f"test:{number:08}", kind="note", subject="test:00000000", at=NOON, **fields)


def append(db, *events):
    for event in events:
        journal.put(db, event, Standing.SETTLED)
        journal.publish(db, "feed", event.id)


@pytest.fixture
def store(tmp_path):
    opened = Store(tmp_path / "test.db", KEY, journal.MIGRATIONS, create=True)
    yield opened
    opened.close()


def test_nothing_readable_reaches_the_disk(store, tmp_path):
    store.write(lambda db: append(db, note(1, text="胸が痛い")))
    assert not any("胸が痛い".encode() in path.read_bytes() for path in tmp_path.iterdir())
    with pytest.raises(sqlite3.DatabaseError):
        sqlite3.connect(tmp_path / "test.db").execute("SELECT * FROM event")


def test_commits_are_synced(store):
    assert store.write(lambda db: db.execute_sql("PRAGMA synchronous").fetchone()) == (2,)


def test_a_wrong_key_or_a_missing_store_is_refused_and_nothing_is_made(store, tmp_path):
    with pytest.raises(StoreError, match="key"):
        Store(tmp_path / "test.db", bytes(32), journal.MIGRATIONS)
    with pytest.raises(StoreError, match="no store"):
        Store(tmp_path / "other.db", KEY, journal.MIGRATIONS)
    assert not (tmp_path / "other.db").exists()


@pytest.mark.parametrize("content", [b"", b"\n", b"abcd", b"z" * 64, b"\xff\xfe"])
def test_a_key_that_would_leave_the_store_weak_or_plain_is_refused(tmp_path, content):
    (tmp_path / "key").write_bytes(content)
    with pytest.raises(InputError, match="64 hexadecimal"):
        read_key(tmp_path / "key")


def test_a_systemd_credential_takes_the_place_of_the_key_file(tmp_path, monkeypatch):
    create_key(tmp_path / "file.key")
    (tmp_path / "store.key").write_text(KEY.hex())
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert read_key(tmp_path / "file.key") == KEY


def test_work_that_fails_leaves_nothing_and_uses_no_number(store):
    def half_done(db):
        append(db, note(1))
        raise KeyError

    with pytest.raises(KeyError):
        store.write(half_done)
    store.write(lambda db: append(db, note(2)))
    with store.reading() as db:
        assert journal.find(db, note(1).id) is None
        assert journal.head(db, "feed") == Cursor(seq=1, event=note(2).id)


def test_a_store_migrated_by_a_later_release_still_opens(store, tmp_path):
    store.write(lambda db: append(db, note(1)))
    later = shutil.copytree(journal.MIGRATIONS["journal"], tmp_path / "later")
    (later / "0999_later.py").write_text(
        "def up(_, db):\n    db.execute_sql('ALTER TABLE event ADD COLUMN x')\n"
    )
    Store(tmp_path / "test.db", KEY, {"journal": later}).close()
    rolled_back = Store(tmp_path / "test.db", KEY, journal.MIGRATIONS)
    rolled_back.write(lambda db: append(db, note(2)))
    with rolled_back.reading() as db:
        assert [record.event for record in journal.since(db, "feed", START).records] == [note(1), note(2)]


def test_a_long_feed_is_read_whole_in_pages_with_unknown_fields_kept(store):
    written = [note(number, later={"field": [number]}) for number in range(journal.PAGE_ENTRIES + 5)]
    store.write(lambda db: append(db, *written))
    with store.reading() as db:
        first = journal.since(db, "feed", START)
        second = journal.since(db, "feed", first.cursor)
    assert (first.more, second.more) == (True, False)
    assert [record.event for record in first.records + second.records] == written


@pytest.mark.parametrize("cursor", [Cursor(seq=2, event=note(2).id), Cursor(seq=1, event=note(9).id)])
def test_a_cursor_from_another_history_is_no_place_in_the_feed(store, cursor):
    store.write(lambda db: append(db, note(1)))
    with store.reading() as db:
        assert journal.since(db, "feed", cursor) is None


def test_a_read_keeps_its_one_view_while_writes_go_on_and_the_next_sees_them(store):
    store.write(lambda db: append(db, note(1)))
    with store.reading() as db:
        assert journal.head(db, "feed").seq == 1
        store.write(lambda db: append(db, note(2)))
        with store.reading() as within:
            assert journal.head(within, "feed").seq == 1
    store.write(lambda db: append(db, note(3)))
    with store.reading() as db:
        assert journal.head(db, "feed").seq == 3


def test_a_write_that_is_under_way_is_not_read(store):
    def append_and_look(db):
        append(db, note(1))
        with store.reading() as other:
            return journal.head(other, "feed")

    assert store.write(append_and_look) == START
