from contextlib import closing
from datetime import timedelta

import pytest

from appliance.gateway.calls import records
from appliance.gateway.photos import album
from appliance.gateway.register import passes
from appliance.gateway.upkeep.sweeping import Sweeper
from appliance.rules.retention import Retention
from appliance.runtime import clock, journal
from appliance.runtime.backups.making import Source
from tests.support.aging import bare_gateway, history, place
from tests.support.commands import results
from tests.support.remains import remains

LONG_AGO, LATELY = (clock.now() - timedelta(days=days) for days in (1099, 1097))


@pytest.fixture
def folder(tmp_path):
    return bare_gateway(tmp_path)


def sweep(folder, store, *sweeps):
    return Sweeper(store, Source.of(folder).shelf(), Retention(), sweeps).expire(clock.now())


@pytest.mark.only_sqlite
def test_nothing_of_an_expired_call_is_left_in_any_page(folder):
    with closing(folder.store()) as store:
        old = place(store, history(LONG_AGO, "胸が痛い", name="昔野 一郎"))
        place(store, history(LONG_AGO, "練習です", practice=True, finished=False))
        place(store, history(LONG_AGO, "まだ対応中", finished=False))
        place(store, history(LATELY, "煙が見える"))
        for number in range(3):
            store.write(lambda db: album.add(db, old, f"photo-{number}", b"pixels" * 20_000))  # noqa: B023
        store.write(lambda db: passes.issue_for_call(db, "taro", old, LONG_AGO))
    expired, kept = ["胸が痛い", "昔野 一郎", "練習です", old, b"pixelspixels"], ["まだ対応中", "煙が見える"]
    assert remains(folder.path, *expired, *kept) == expired + kept
    (tally,) = results("backup", "expire", "--dir", folder.path)
    assert (tally["calls"], tally["scrubbed"]) == (2, True)
    assert remains(folder.path, *expired, *kept) == kept


def test_a_centre_has_rung_while_any_of_its_calls_is_kept_and_no_number_is_used_twice(folder):
    feed = records.centre_feed("north")
    with closing(folder.store()) as store:
        old = place(store, history(LONG_AGO, "胸が痛い"))
        with store.reading() as db:
            cursor = journal.head(db, feed)
        sweep(folder, store)
        with store.reading() as db:
            assert not records.has_rung(db, "north")
            assert journal.find(db, old).event.kind == journal.ERASED
        place(store, history(LATELY, "煙が見える"))
        place(store, history(LONG_AGO, "転んだ"))
        sweep(folder, store)
        with store.reading() as db:
            assert records.has_rung(db, "north")
            assert journal.since(db, feed, cursor) is None
            assert journal.head(db, feed).seq == 2 * cursor.seq


def test_other_features_sweeps_are_run_until_they_have_nothing_left(folder):
    left = [0, 5, 5]
    with closing(folder.store()) as store:
        sweep(folder, store, lambda db, retention, now: left.pop())
    assert left == []
