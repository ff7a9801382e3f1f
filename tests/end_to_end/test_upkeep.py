"""Backups, restoring and retention, with a gateway and a desk that are running."""

import shutil
import tomllib
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest
import tomli_w

from appliance.gateway.settings import GatewayFolder
from appliance.rules.retention import Retention
from appliance.runtime import clock
from tests.support.aging import history, place
from tests.support.commands import refusal, results, run
from tests.support.demo import QUIET, RINGING, TIMERS
from tests.support.mailbox import Mailbox
from tests.support.office import Staff, words
from tests.support.remains import remains
from tests.support.site import Site
from tests.support.waiting import eventually
from tests.support.wire import is_healthy

ADMIN = {"user": "boss", "password": "battery staple"}
PAGE = "/admin/upkeep"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as running:
        running.configure(timers=dict.fromkeys(TIMERS[:3], 3600))
        running.start_gateway()
        running.add_unit("a")
        adding = ("staff", "add", ADMIN["user"], "--name", "管理者", "--role", "admin")
        results(*adding, "--dir", running.path / "a", stdin=ADMIN["password"])
        yield running
    assert not any("Traceback" in log.read_text() for log in running.path.glob("*.log"))


@pytest.fixture
def admin(site):
    return Staff(site.console_url("a"), ADMIN)


def periods(**changes):
    return Retention().model_dump() | changes


def security_log(path):
    return [
        (each["actor"], each["action"])
        for each in results("audit", "show", "--log", "security", "--dir", path)
    ]


def restart(site, **backups):
    """With these as both processes' `[backups]`."""
    for name in ("gateway", "a/desk"):
        site.kill(name)
    site.configure(backups=backups)
    settings = site.path / "a/desk.toml"
    settings.write_text(tomli_w.dumps(tomllib.loads(settings.read_text()) | {"backups": backups}))
    site.serve("desk", "a")
    site.start_gateway()
    eventually(lambda: is_healthy(site.console_url("a")), "the desk")


def answer(site, phone, console, text):
    call = phone.dial()
    phone.say(call, text)
    site.await_outputs("a", RINGING)
    console.accept(call)
    console.call(call, caller_messages=1)
    console.complete(call)
    phone.call(call, status="completed")
    return call


def place_old(site, console, text, days):
    with closing(GatewayFolder(site.path / "gateway").store()) as store:
        call = place(store, history(clock.now() - timedelta(days=days), text))
    console.call(call, status="completed")
    return call


@pytest.mark.only_sqlite
def test_both_folders_are_lost_and_all_comes_back_on_an_empty_machine(site, admin, tmp_path):
    with site.phone() as phone, site.console("a") as console:
        old = answer(site, phone, console, "胸が痛い")
    (made,) = site.gateway("backup", "create")
    shutil.copy(made["file"], tmp_path / "gateway.backup")
    assert "バックアップを作成し" in words(admin.post(f"{PAGE}/backups"))
    (made,) = results("backup", "list", "--dir", site.path / "a")
    (tmp_path / "a.backup").write_bytes(admin.get(f"{PAGE}/backups/{Path(made['file']).name}").content)
    assert admin.get(f"{PAGE}/backups/..%2Fdesk.db").status_code == 404
    assert {("boss", "backup.created"), ("boss", "backup.downloaded")} <= set(security_log(site.path / "a"))

    def restoring(name):
        return ("backup", "restore", tmp_path / f"{name}.backup", "--key", tmp_path / f"{name}.key", "--dir")

    for name in ("gateway", "a"):
        shutil.copy(site.path / name / "keys/store.key", tmp_path / f"{name}.key")
    assert "stop it first" in refusal(*restoring("a"), site.path / "a", "--replace")
    for process in list(site.processes):
        site.kill(process)
    site.pack.rename(tmp_path / "pack")
    for name in ("gateway", "a"):
        shutil.rmtree(site.path / name)
    site.path /= "new"
    for name in ("gateway", "a"):
        assert f"copy the pack to {site.pack}" in run(*restoring(name), site.path / name).stderr
        verdicts = results("audit", "verify", "--dir", site.path / name)
        assert [len(verdict["restored_at"]) for verdict in verdicts] == [1, 1]
    (tmp_path / "pack").rename(site.pack)
    for role in ("bridge", "desk"):
        site.serve(role, "a")
    site.start_gateway()
    eventually(lambda: is_healthy(site.console_url("a")), "the restored desk")

    with site.phone() as phone, site.console("a") as console:
        assert console.texts(old) == phone.texts(old) == ["胸が痛い"]
        answer(site, phone, console, "また痛い")


@pytest.mark.parametrize(
    "wrong", [{"calls_days": 0}, {"calls_days": "1.5"}, {"backups_days": 364}, {"calls_days": ""}]
)
def test_a_period_out_of_range_is_refused_and_what_was_typed_is_kept(admin, wrong):
    page = admin.post(f"{PAGE}/retention", periods(access_log_days=777, sure=1, **wrong))
    assert page.status_code == 422
    assert 'value="777"' in page.text
    assert 'value="777"' not in admin.get(PAGE).text


def test_a_shorter_period_asks_then_erases_and_calls_go_on(site, admin):
    desk, gateway = site.path / "a", site.path / "gateway"
    with site.console("a") as console:
        place_old(site, console, "去年の話", days=400)
        place_old(site, console, "おととしの話", days=800)
        asking = admin.post(f"{PAGE}/retention", periods(calls_days=30))
        assert "1098日 → 30日 2件" in words(asking).replace(" 件", "件")
        assert 'value="30"' not in admin.get(PAGE).text
        assert remains(desk, "去年の話") == remains(gateway, "去年の話") == ["去年の話"]

        admin.post(f"{PAGE}/retention", periods(calls_days=30, sure=1))
        eventually(lambda: not remains(desk, "去年の話", "おととしの話"), "the desk to erase")
        assert ("boss", "retention.changed") in security_log(desk)

        # The gateway now erases the entry that the desk's cursor names, and sends it all the rest again.
        site.configure(retention={"calls_days": 500})
        assert site.gateway("backup", "expire")[0]["calls"] == 1
        eventually(lambda: "reading it from the start" in (site.path / "a-desk.log").read_text())
        eventually(
            lambda: remains(gateway, "去年の話", "おととしの話") == ["去年の話"], "the gateway to erase"
        )
        site.await_outputs("a", QUIET)
        with site.phone() as phone:
            answer(site, phone, console, "今日の話")
        assert remains(desk, "去年の話", "今日の話") == ["今日の話"]


def test_a_caller_who_writes_in_a_call_that_the_desk_has_erased_rings_it(site, admin):
    admin.post(f"{PAGE}/retention", periods(calls_days=30, sure=1))
    with site.phone() as phone, site.console("a") as console:
        events = history(
            clock.now() - timedelta(days=40), "先月の話", caller=phone.origin.removeprefix("caller-")
        )
        with closing(GatewayFolder(site.path / "gateway").store()) as store:
            call = place(store, events)
        console.call(call, status="completed")
        assert results("backup", "expire", "--dir", site.path / "a")[0]["calls"] == 1
        phone.say(call, "また痛い")
        site.await_outputs("a", RINGING)
        console.accept(call)
        eventually(lambda: console.texts(call) == ["先月の話", "また痛い"], "the chat to be fetched again")
        console.complete(call)
        phone.call(call, status="completed")


@pytest.mark.only_sqlite
def test_a_failing_schedule_is_told_once_and_mends_by_itself(site, admin, tmp_path):
    disk = tmp_path / "not-mounted"
    with Mailbox(site.port + 10) as mailbox:
        mail = {"host": "127.0.0.1", "port": mailbox.port, "sender": "net119@example.jp", "security": "none"}
        site.configure(mail=mail, operations_mail="operations@example.jp")
        restart(site, folder=str(disk / "backups"), every_hours=1 / 3600)
        site.await_outputs("a", {"fault": "on"})
        with site.console("a") as console:
            eventually(lambda: "backup" in [fault["key"] for fault in console.faults])
        eventually(lambda: (site.path / "gateway-gateway.log").read_text().count("the backup failed") >= 3)
        eventually(lambda: mailbox.messages, "the alert")
        assert [str(disk) in message.get_content() for message in mailbox.messages] == [True]
        page = words(admin.get(PAGE))
        assert str(disk) in page
        assert "運用センターに連絡" in page
    disk.mkdir()
    site.await_outputs("a", QUIET)
    eventually(lambda: list(disk.glob("backups/gateway-*.backup")), "the gateway's backup")
