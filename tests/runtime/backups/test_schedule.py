import time
from contextlib import closing
from datetime import timedelta
from types import SimpleNamespace

import pytest

from appliance.runtime import clock
from appliance.runtime.audit.log import Actor
from appliance.runtime.backups import making, schedule
from appliance.runtime.backups.making import Source
from appliance.runtime.backups.schedule import FIRST_S, GIVE_WAY_S, Schedule
from appliance.runtime.errors import RefusedError
from appliance.runtime.tenancy import Tenancy
from tests.support.aging import as_of


@pytest.fixture
def after(monkeypatch):
    """Lets that many seconds pass, makes a round, and counts the backups."""
    passed = [time.monotonic()]
    monkeypatch.setattr(schedule, "time", SimpleNamespace(monotonic=lambda: sum(passed)))

    def make_round(seconds, plan):
        passed.append(seconds)
        plan.make_round()
        return len(plan.shelf.every())

    return make_round


def test_one_that_is_due_waits_after_a_start_and_a_restart_makes_no_other(folder, store, after):
    with as_of(clock.now() - timedelta(hours=25)):
        making.make(Source.of(folder))
    plan = Schedule(folder, store, lambda _: False)
    assert [after(FIRST_S - 1, plan), after(2, plan)] == [1, 2]
    assert after(2 * FIRST_S, Schedule(folder, store, lambda _: False)) == 2


def test_it_gives_way_to_an_open_call_but_not_for_ever(folder, store, after):
    plan = Schedule(folder, store, lambda _: True)
    assert [after(FIRST_S + 1, plan), after(GIVE_WAY_S - 1, plan), after(2, plan)] == [0, 0, 1]


def test_meeting_another_backup_is_no_failure(folder, store):
    plan = Schedule(folder, store, lambda _: False)
    plan.shelf.folder.mkdir()
    lock = Tenancy.by_file(plan.shelf.folder / f".{plan.shelf.label}.lock", "taken")
    with closing(lock), pytest.raises(RefusedError, match="another backup"):
        plan.back_up(Actor("boss"))
    assert plan.failure is None
