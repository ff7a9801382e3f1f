"""Moving a gateway that has been in use from SQLite into PostgreSQL."""

import shutil
import tomllib

import pytest
import tomli_w

from tests.support import pictures, postgres
from tests.support.commands import prepare, refusal, results
from tests.support.demo import Demo, http, timers
from tests.support.office import registrar_of
from tests.support.stores import sql
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of

pytestmark = pytest.mark.only_sqlite


@pytest.fixture(scope="module")
def server():
    with postgres.Server() as started:
        yield started


def twin(folder, path, **settings):
    shutil.copytree(folder, path, ignore=shutil.ignore_patterns("*.db*"))
    values = tomllib.loads((path / "gateway.toml").read_text())
    (path / "gateway.toml").write_text(tomli_w.dumps(values | settings))
    return path


def test_a_moved_gateway_goes_on_with_its_open_call_and_its_units(tmp_path, server):
    old, url = tmp_path / "demo/gateway", server.database("moved", migrated=False)
    with (
        Demo(tmp_path / "demo", *timers()) as demo,
        Phone(demo.caller_url()) as phone,
        console_of(demo) as console,
    ):
        console.accept(call := phone.dial())
        photo = f"/calls/{call}/photos/{phone.draft('photo')['id']}"
        assert http().put(demo.caller_url() + photo, data=pictures.jpeg()).ok
        jpeg, callers = http().get(demo.caller_url() + photo).content, registrar_of(demo).search("")
        new = twin(old, tmp_path / "new", database=url)
        assert "stop it first" in refusal("database", "move", old, "--dir", new)
    sql(
        old,
        "INSERT INTO arrival (seq, at, feed, outcome, kind, why) VALUES (7, '2099', '', 'dropped', '', '')",
    )

    moved = {each["table"]: each["rows"] for each in results("database", "move", old, "--dir", new)}
    assert (moved["call"], moved["photo"], moved["event"]) == (1, 1, len(sql(old, "SELECT id FROM event")))
    assert "not empty" in refusal("database", "move", old, "--dir", new)
    assert len(prepare("database", "verify", old, "--dir", new)) == len(moved)
    server.sql("UPDATE centre SET net119 = NOT net119", "moved")
    assert "the table centre differs" in refusal("database", "verify", old, "--dir", new)
    server.sql("UPDATE centre SET net119 = NOT net119", "moved")
    assert server.sql("SELECT nextval('arrival_seq_seq')", "moved") == [(8,)]

    for file in old.glob("*.db*"):
        file.unlink()
    with (
        Demo(tmp_path / "demo", "--database", url, *timers()) as demo,
        Phone(demo.caller_url()) as phone,
        console_of(demo) as console,
    ):
        phone.say(call, "続きです")
        eventually(lambda: console.texts(call) == ["写真", "続きです"])
        assert (http().get(demo.caller_url() + photo).content, registrar_of(demo).search("")) == (
            jpeg,
            callers,
        )
        assert [each["role"] for each in prepare("database", "status", "--dir", old)] == ["leader"]
        assert "its own machines" in refusal("backup", "create", "--dir", old)


def test_a_database_is_for_one_environment_and_a_failed_init_can_be_tried_again(tmp_path, server):
    url = server.database("shared")
    init = ("gateway", "init", "--url", "http://localhost", "--listen", "127.0.0.1:1", "--database")
    assert "does not exist" in refusal(*init, f"{url}x", "--dir", tmp_path / "live")
    prepare(*init, url, "--dir", tmp_path / "live")
    assert "its database is a live one" in refusal(
        *init, url, "--environment", "test", "--dir", tmp_path / "test"
    )
