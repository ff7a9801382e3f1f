"""A pair whose disks hang, fail or are blank."""

import re
import subprocess
from contextlib import ExitStack, closing, contextmanager, suppress

import pytest

from appliance.desk.alarms.history import HistoryRow
from appliance.desk.calls import records
from appliance.desk.journal import feed
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts
from appliance.runtime import clock, journal
from appliance.runtime.events import Event
from tests.support.commands import HINOMI, prepare
from tests.support.data import CHECKOUT
from tests.support.demo import NORTH, Demo, http, timers
from tests.support.pair import DemoPair
from tests.support.waiting import eventually
from tests.support.wire import Phone, log_in


@pytest.fixture(scope="module")
def running_demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("disks")
    source = CHECKOUT / "tests/support/devices/hanging_disk.c"
    subprocess.run(["gcc", "-shared", "-fPIC", "-Wall", "-o", folder / "disk.so", source], check=True)
    command = ["env", f"LD_PRELOAD={folder / 'disk.so'}", f"HINOMI_HANG={folder}", *HINOMI]
    with Demo(folder / "demo", "--spare", *timers(), command=command) as demo:
        yield demo


@pytest.fixture
def pair(running_demo):
    with DemoPair(running_demo).whole() as found:
        yield found


@contextmanager
def hanging(pair, unit):
    mark = pair.demo.path.parent / str(pair.demo.pid(f"{NORTH}/{unit}/desk"))
    mark.touch()
    try:
        yield
    finally:
        mark.unlink()


def add_account(pair, unit, user):
    prepare("staff", "add", user, "--name", user, "--dir", pair.path / unit, stdin="correct horse")


def test_an_active_unit_whose_disk_hangs_hands_over(pair):
    with hanging(pair, pair.active), Phone(pair.demo.caller_url()) as phone:
        call = phone.dial()
        pair.await_role(pair.spare, "active")
        with pair.console() as console:
            console.accept(call)
            phone.call(call, status="active")


def test_a_unit_whose_disk_has_failed_gives_a_returning_partner_all_that_it_missed(pair):
    with pair.console(pair.spare) as visitor, ExitStack() as failure, Phone(pair.demo.caller_url()) as phone:
        with pair.trouble(f"{pair.spare}/kill"):
            for user in ("missed", "also-missed"):
                add_account(pair, pair.active, user)
            failure.enter_context(pair.failing_disk(pair.active))
            phone.dial()
            eventually(lambda: not pair.standing(pair.active).own.fitness.disk)
        eventually(lambda: pair.read(pair.spare, lambda db: accounts.find(db, "missed")))
        eventually(lambda: pair.standing(pair.active).in_step)
        assert not pair.standing(pair.active).is_whole
        assert not visitor.session.get(pair.url(pair.active)).history, "it still honours its partner's login"


def test_an_event_that_makes_no_sense_is_a_fault_and_holds_nothing_back(pair):
    batch = {"kind": "logbook.written", "book": "history", "unit": pair.active, "rows": [{"kind": "alarm"}]}
    nonsense = Event(id=f"{feed.OWN}x:nonsense", subject=f"{feed.OWN}x:nonsense", at=clock.now(), **batch)
    with closing(DeskFolder(pair.path / pair.active).store()) as store:
        store.write(lambda db: feed.keep(db, nonsense))
    add_account(pair, pair.active, "after")
    eventually(lambda: pair.read(pair.spare, lambda db: accounts.find(db, "after")))
    with pair.console(pair.spare) as console:
        eventually(lambda: "garbled" in [fault["code"] for fault in console.faults])
    with closing(DeskFolder(pair.path / pair.active).store()) as store:
        store.write(lambda db: journal.erase(db, nonsense.subject))


def test_a_blank_unit_shows_how_far_it_has_copied_and_rings_for_none_of_the_past(pair):
    pair.give_a_past(60)
    active, spare = pair.await_whole()
    seen = set()

    def has_copied():
        with suppress(OSError):
            page = http().get(f"{pair.url(spare)}login", timeout=10)
            seen.update(map(int, re.findall(r'max="100" value="(\d+)"', page.text)))
            # At 0 it may not have heard its partner yet, and then briefly takes itself to be alone.
            return any(seen) and 'name="password"' in page.text
        return False

    with pair.trouble(f"{spare}/kill"):
        eventually(lambda: pair.standing(spare) is None)
        pair.wipe(spare)
    eventually(has_copied, "the copy")
    assert len(seen) > 2
    assert pair.await_whole() == (active, spare)

    def completed(db):
        return [
            records.find(db, row.id)
            for row in records.CallRow.select().order_by(records.CallRow.id).execute(db)
        ]

    eventually(lambda: pair.read(spare, completed) == pair.read(active, completed))
    assert log_in(pair.url(spare), **pair.demo.login())[1].ok
    rang = HistoryRow.name.startswith("call") & (HistoryRow.state != "off")
    rings = pair.read(spare, lambda db: {row.unit for row in HistoryRow.select().where(rang).execute(db)})
    assert None not in rings
