from contextlib import closing

import pytest

from appliance.gateway.calls import records
from appliance.runtime import clock
from tests.support.aging import bare_desk, bare_gateway, history, place
from tests.support.commands import refusal, results, run

pytestmark = pytest.mark.only_sqlite


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = bare_gateway(tmp_path_factory.mktemp("gateway"))
    with closing(made.store()) as store:
        place(store, history(clock.now(), "胸が痛い", finished=False))
    return made


@pytest.fixture(scope="module")
def backup(folder):
    (made,) = results("backup", "create", "--dir", folder.path)
    assert results("backup", "list", "--dir", folder.path) == [made]
    return folder.path / made["file"]


def restoring(backup, key, target, *flags):
    return ("backup", "restore", backup, "--key", key, "--dir", target, *flags)


def contents(path):
    return {each: each.is_file() and each.read_bytes() for each in path.rglob("*")}


def test_a_wrong_key_and_a_damaged_file_are_told_apart_and_change_nothing(folder, backup, tmp_path):
    target, key, damaged = bare_gateway(tmp_path / "old"), folder.settings.store_key, tmp_path / "damaged"
    damaged.write_bytes(backup.read_bytes()[:-1])
    before = contents(tmp_path)
    assert "wrong key" in refusal(*restoring(backup, target.settings.store_key, target.path, "--replace"))
    assert "is damaged" in refusal(*restoring(damaged, key, target.path, "--replace"))
    assert "is damaged" in refusal("backup", "verify", damaged, "--dir", folder.path)
    assert "64 hexadecimal" in refusal(*restoring(key, backup, tmp_path / "new"))
    assert contents(tmp_path) == before
    assert results("backup", "verify", backup, "--key", key)[0]["role"] == "gateway"


def test_a_folder_in_use_or_of_the_other_role_is_not_replaced(folder, backup, tmp_path):
    key, target, desk = (
        folder.settings.store_key,
        bare_gateway(tmp_path / "old"),
        bare_desk(tmp_path / "desk"),
    )
    before = contents(tmp_path)
    assert "--replace" in refusal(*restoring(backup, key, target.path))
    assert "a desk's folder" in refusal(*restoring(backup, key, desk.path, "--replace"))
    with closing(target.store()):
        assert "stop it first" in refusal(*restoring(backup, key, target.path, "--replace"))
    assert contents(tmp_path) == before


def test_what_is_replaced_is_kept_as_a_folder_that_still_opens(folder, backup, tmp_path):
    target = bare_gateway(tmp_path)
    results("centre", "set", "later", "--name", "後のセンター", "--dir", tmp_path)
    (restored,) = results(*restoring(backup, folder.settings.store_key, tmp_path, "--replace"))
    assert [each["id"] for each in results("centre", "list", "--dir", restored["replaced"])] == ["later"]
    with closing(target.store()) as store, store.reading() as db:
        assert [call.id for call in records.unfinished(db)] == restored["open_calls"] != []
    assert {path.stat().st_mode & 0o077 for path in (tmp_path / "gateway.db", *target.keys.iterdir())} == {0}


def test_calls_that_were_open_can_be_left_out(folder, backup, tmp_path):
    done = run(*restoring(backup, folder.settings.store_key, tmp_path, "--drop-open-calls"))
    assert "revoked since then" in done.stderr
    with closing(type(folder)(tmp_path).store()) as store, store.reading() as db:
        assert records.unfinished(db) == []
