import os
import shutil
import threading
import tracemalloc
from contextlib import closing

import pytest

from appliance.gateway.photos import album
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import journal
from appliance.runtime.backups import archive, making, restoring
from appliance.runtime.backups.envelope import DamagedError
from appliance.runtime.backups.making import Source
from appliance.runtime.errors import InputError
from appliance.runtime.keys import read_key
from appliance.runtime.store import StoreError
from tests.support.aging import bare_gateway

pytestmark = pytest.mark.only_sqlite


@pytest.fixture
def folder(tmp_path):
    return bare_gateway(tmp_path / "gateway")


def left_in(folder):
    return [path.name for path in folder.settings.backups.folder.iterdir() if path.suffix != ".lock"]


def restore(folder, file, target, settle):
    key = read_key(folder.settings.store_key)
    return restoring.restore(file, key, archive.verify(file, key), GatewayFolder, target, settle).settled


def test_a_store_in_use_is_copied_as_of_one_moment_in_flat_memory(folder, tmp_path):
    def count_twice(db):
        return journal.count(db, "a"), journal.count(db, "b"), album.add(db, "c", os.urandom(8).hex(), b"")

    def keep_writing():
        while not done.is_set():
            store.write(count_twice)

    with closing(folder.store()) as store:
        store.write(lambda db: [album.add(db, "big", str(each), os.urandom(200_000)) for each in range(100)])
        done, writer = threading.Event(), threading.Thread(target=keep_writing)
        writer.start()
        tracemalloc.start()
        try:
            made = making.make(Source.of(folder))
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            done.set()
            writer.join()
    assert made.size > 20e6 > 4 * peak
    counts = restore(
        folder,
        made.path,
        tmp_path / "new",
        lambda db: {journal.counted(db, "a"), journal.counted(db, "b"), album.count(db, "c")},
    )
    assert len(counts) == 1


def test_the_store_key_stays_out_and_no_draft_is_readable(folder, monkeypatch):
    shutil.copy(folder.settings.store_key, folder.keys / "spare.txt")
    (folder.keys / "mail.password").write_text("open sesame")
    drafts, verify = [], archive.verify

    def look(draft, key):
        drafts.extend(path.read_bytes() for path in draft.parent.iterdir())
        return verify(draft, key)

    monkeypatch.setattr(archive, "verify", look)
    made = making.make(Source.of(folder))
    assert len(drafts) == 2
    assert not any(word in draft for draft in drafts for word in (b"sesame", b"CREATE TABLE", b"listen"))
    manifest = verify(made.path, read_key(folder.settings.store_key))
    assert sorted(manifest.files) == ["gateway.db", "gateway.toml", "keys/mail.password"]


def test_a_backup_that_does_not_read_back_never_gets_its_name(folder, monkeypatch):
    monkeypatch.setattr(making, "sync", lambda draft: os.truncate(draft, 5000))
    with pytest.raises(DamagedError):
        making.make(Source.of(folder))
    assert left_in(folder) == []


def test_a_damaged_store_makes_no_backup(folder):
    with (folder.path / "gateway.db").open("r+b") as file:
        file.seek(5000)
        file.write(b"rot")
    with pytest.raises(StoreError):
        making.make(Source.of(folder))
    assert left_in(folder) == []


def test_the_room_that_the_store_needs_is_not_taken(folder, monkeypatch):
    disk = shutil.disk_usage(folder.path)._replace(total=32 * 10**9, free=making.RESERVE)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    with pytest.raises(InputError, match="too little room"):
        making.make(Source.of(folder))
    assert left_in(folder) == []


def test_a_restore_that_fails_at_its_last_check_leaves_no_folder(folder, tmp_path):
    made = making.make(Source.of(folder))
    with pytest.raises(StoreError):
        restore(folder, made.path, tmp_path / "new", lambda db: db.execute_sql("SELECT * FROM nothing"))
    assert not (tmp_path / "new").exists()
