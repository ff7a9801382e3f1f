"""From both feeds to the pins, through the real processes. Each real alarm is cancelled as its test ends."""

import os
import re
import subprocess
from contextlib import contextmanager
from unittest import mock

import pytest

from tests.support.commands import prepare
from tests.support.data import CHECKOUT
from tests.support.office import Staff, words
from tests.support.quake_site import quake_site
from tests.support.site import LOGIN
from tests.support.stores import sql
from tests.support.telegrams import TSUNAMI, bungo, event_id, fresh
from tests.support.waiting import eventually
from tests.support.wire import csrf_token

ADMIN = {"user": "chief", "password": "correct horse"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quakes")
    source = CHECKOUT / "tests/support/devices/hanging_disk.c"
    subprocess.run(["gcc", "-shared", "-fPIC", "-Wall", "-o", folder / "disk.so", source], check=True)
    disks = {"LD_PRELOAD": str(folder / "disk.so"), "HINOMI_HANG": str(folder)}
    with mock.patch.dict(os.environ, disks), quake_site(folder, alerts={"hold_s": 0}) as started:
        prepare(
            "staff",
            "add",
            "chief",
            "--name",
            "管理",
            "--role",
            "admin",
            "--dir",
            folder / "a",
            stdin=ADMIN["password"],
        )
        yield started
        assert "Traceback" not in "".join(each.read_text() for each in folder.glob("*.log"))


@pytest.fixture
def dispatcher(site):
    return Staff(site.console_url("a"), LOGIN)


@pytest.fixture
def event():
    return event_id()


@pytest.fixture
def warning(site, event):
    """Makes the reports of one earthquake, whose shaking is far enough off for the slowest machine."""
    yield lambda number, **changes: fresh(bungo(number), **{"EventID": event, "arrival_in_s": 250} | changes)
    with site.jma() as jma:
        jma.send(fresh(bungo(33), EventID=event))
    site.await_outputs("a", {"quake": "off"})


def history(staff, *wanted):
    """The page of a recent earthquake, once it says these things.

    It need not be the newest: a desk that was killed gets again what it had not yet written.
    """

    def page():
        links = re.findall(r"/status/quakes/\d+", staff.get("/status/quakes", everything=1).text)
        pages = ((link, words(staff.get(link, lang="en"))) for link in links[:6])
        return next((each for each in pages if all(text in each[1] for text in wanted)), None)

    return eventually(page, wanted)


def test_two_feeds_alarm_once_a_rise_closes_its_contact_and_a_cancel_its_own(
    site, dispatcher, warning, event
):
    first = warning(4)
    with site.jma() as jma:
        jma.send(
            first[:3000], first.replace(b"<Report", b"<!DOCTYPE r><Report"), fresh(bungo(32), age_s=90_000)
        )
        assert site.outputs("a")["quake"] == "off"
        site.dmdata.send(first)
        site.await_outputs("a", {"quake": "on", "quake-4": "on", "quake-5-upper": "off", "call": "off"})
        jma.send(first, warning(32))
        site.await_outputs("a", {"quake-5-upper": "on"})
        jma.send(warning(33, Serial=2))
    site.await_outputs("a", {"quake": "off", "quake-4": "off", "quake-cancel": "on"})
    _, said = history(dispatcher, event, "Cancel announced", "Cancel contact on", "Earthquake contact off")
    assert said.count("Alarmed") == 2
    assert (site.path / "gateway-gateway.log").read_text().count("dropped a telegram from jma") == 3


def test_an_old_earthquake_is_replayed_as_a_drill_and_the_self_test_as_a_test(
    site, dispatcher, warning, event
):
    with site.jma() as jma:
        jma.send(warning(4, age_s=120), warning(33))
    old, _ = history(dispatcher, event, "Cancel announced")
    site.await_outputs("a", {"quake-cancel": "off"})
    for start, status in ((f"{old}/replay", "drill"), ("/status/quakes/test", "test")):
        with site.console("a") as console:
            assert dispatcher.post(start).ok
            eventually(
                lambda status=status: status in [each["status"] for each in console.body["quakes"]["shown"]]
            )
        history(dispatcher, status.upper(), "Drill contact on")
        assert site.outputs("a")["quake"] == "off"
        assert dispatcher.post("/status/quakes/end").ok
        site.await_outputs("a", {"quake-drill": "off"})


@contextmanager
def hanging(site, *processes):
    marks = [site.path / str(site.processes[each].pid) for each in processes]
    for mark in marks:
        mark.touch()
    try:
        yield
    finally:
        for mark in marks:
            mark.unlink()


def test_a_warning_waits_for_no_disk_even_behind_a_call_that_does(site, warning):
    with site.phone() as phone, site.console("a") as console, site.jma() as jma:
        with hanging(site, "a/desk"):
            call = phone.dial()
            with hanging(site, "gateway"):
                phone.tell("submit", [phone.draft("caller.message", call, text="揺れています")])
                jma.send(warning(4))
                site.await_outputs("a", {"quake": "on"})
        site.await_outputs("a", {"quake": "on", "call": "flash", "buzzer": "on"})
        console.accept(call)
        console.call(call, caller_messages=1)
        console.complete(call)


def test_a_desk_that_was_down_catches_up(site, dispatcher, warning):
    site.kill("a/desk")
    old = event_id()
    with site.jma() as jma:
        jma.send(warning(4), fresh(bungo(32), age_s=300, EventID=old))
    site.restart("desk", "a")
    history(dispatcher, old, "Received late", "Too late")
    site.await_outputs("a", {"quake": "on", "quake-5-upper": "off"})


def test_after_a_restart_a_warning_that_has_ended_does_not_sound_again(site, dispatcher, warning, event):
    with site.jma() as jma:
        jma.send(warning(4, arrival_in_s=1))
        history(dispatcher, event, "Alarmed", "Earthquake contact off")
        for role in ("bridge", "desk"):
            site.restart(role, "a")
        jma.send(warning(5))
    _, said = history(dispatcher, event, "Display updated")
    assert (said.count("Alarmed"), site.outputs("a")["quake"]) == (1, "off")


def test_a_drill_sounds_only_once_an_administrator_has_turned_drills_on(site, dispatcher, warning, event):
    with site.jma() as jma:
        jma.send(warning(4, Status="訓練"))
        history(dispatcher, event, "Drills are off")
        assert dispatcher.post("/admin/quakes", {"drills": 1}).status_code == 403
        admin = Staff(site.console_url("a"), ADMIN)
        assert admin.post("/admin/quakes", {"late_s": 0}).status_code == 400
        assert admin.post("/admin/quakes", {"drills": 1}).ok
        site.await_outputs("a", {"quake-cancel": "off"})
        jma.send(warning(5, Status="訓練"))
    site.await_outputs("a", {"quake-drill": "on", "quake": "off"})
    with site.console("a") as console:
        shown = eventually(lambda: console.body["quakes"]["shown"])[0]
    assert shown["status"] == "drill"
    assert not {"high", "arrival_in_s"} & shown.keys(), "that form asked for a plain message"
    assert admin.post("/status/quakes/end").ok


def test_a_tsunami_warning_for_its_coast_stays_on_the_console_until_it_is_announced(site):
    site.dmdata.send(fresh(TSUNAMI))
    with site.console("a") as console:
        (notice,) = eventually(lambda: console.body["quakes"]["notices"])
        assert [each["name"] for each in notice["in_force"]] == ["宮城県"]
        token = {"csrf_token": csrf_token(console.page.text)}
        assert console.session.post(
            f"{site.console_url('a')}quakes/notices/{notice['id']}/announced", token
        ).ok
        eventually(lambda: not console.body["quakes"]["notices"])


def test_an_unverified_clock_is_a_fault_and_so_is_losing_every_feed(site, dispatcher):
    with site.console("a") as console:

        def faults():
            return {each["code"] for each in console.faults if each["state"] != "returned"}

        eventually(lambda: "quake-clock" in faults())
        site.jma().connection.close()
        eventually(lambda: "feeds is lost" in words(dispatcher.get("/status/quakes", lang="en")))
        assert "quake-feeds" not in faults()
        site.dmdata.refusal, site.dmdata.outbox = 402, None
        eventually(lambda: "quake-feeds" in faults())
        told = "SELECT 1 FROM alerted WHERE centre = '' AND code = 'quake-feeds'"
        eventually(lambda: sql(site.path / "gateway", told), "an alert to central operations")
        with site.jma() as jma:
            jma.check()
            eventually(lambda: "quake-feeds" not in faults())
