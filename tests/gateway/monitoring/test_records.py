"""What the monitor keeps on disk, and for how long."""

import time
from contextlib import closing
from datetime import timedelta

import pytest

from appliance.gateway.calls import records
from appliance.gateway.fleet import probes
from appliance.gateway.fleet.feeds import Feeds
from appliance.gateway.monitoring import availability, history
from appliance.gateway.monitoring.availability import Ledger, Uptime
from appliance.gateway.settings import GatewayFolder
from appliance.rules.retention import Retention
from appliance.runtime import clock, journal
from appliance.runtime.events import Event
from appliance.runtime.journal import START, Standing
from appliance.runtime.link.switchboard import Follower, Switchboard

FEED = records.centre_feed("north")


@pytest.fixture
def store(tmp_path):
    ports = {
        "callers": {"url": "http://127.0.0.1:1", "listen": "127.0.0.1:1"},
        "units": {"listen": "127.0.0.1:2"},
    }
    with closing(GatewayFolder.set_up(tmp_path, ports).store()) as opened:
        yield opened


def test_a_cursor_never_rests_on_a_probe_so_erasing_one_starts_nobody_over(store):
    feeds, first, second = Feeds(), probes.new(), probes.new(test="a")
    call = Event(id="caller-1:12345678", kind="call.placed", subject="caller-1:12345678", at=clock.now())

    def read(cursor):
        with store.reading() as db:
            return feeds.read(db, FEED, cursor), records.has_rung(db, "north")

    store.write(lambda db: probes.publish(db, "north", first))
    assert read(START) == (([], [{"id": first.id}], START, False, False), False)
    store.write(lambda db: (journal.put(db, call, Standing.SETTLED), journal.publish(db, FEED, call.id)))
    store.write(lambda db: probes.publish(db, "north", second))
    reading, has_rung = read(START)
    assert (reading.events, len(reading.probes), reading.cursor.event, has_rung) == (
        [call.fields()],
        2,
        call.id,
        True,
    )
    assert read(reading.cursor)[0].probes == [{"id": second.id, "test": "a"}]
    store.write(probes.withdraw_all)
    assert read(reading.cursor)[0] == ([], [], reading.cursor, False, False)


def test_availability_adds_up_across_runs_and_is_never_rounded_up(store):
    ledger = Ledger(store)
    assert ledger.recent("north").per_cent is None
    for uptime in (Uptime(2_000_000, 0), Uptime(1, 1)):
        ledger.add("north", uptime)
        ledger.make_round()
    again = Ledger(store)
    again.add("north", Uptime(9))
    assert again.by_day("north", 365) == {clock.today(): (2_000_010, 1)}
    assert again.recent("north").per_cent == "99.999"


def test_history_is_paged_and_what_has_ended_is_erased_after_three_years(store):
    lasting, ended = history.begin("north", "a", "role", "active"), history.moment("north", "b", "restarted")
    store.write(lambda db: history.save(db, [lasting, ended, history.moment("south", "a", "restarted")]))
    ledger = Ledger(store)
    ledger.add("north", Uptime(1))
    ledger.make_round()
    with store.reading() as db:
        assert history.page(db, "north") == [ended, lasting]
        assert history.page(db, "north", "a") == history.page(db, "north", before=ended.began_at) == [lasting]

    def sweep(days):
        later = clock.now() + timedelta(days=days)
        return store.write(
            lambda db: [each.sweep(db, Retention(), later) for each in (history, availability)]
        )

    assert (sweep(3 * 365), sweep(3 * 368)) == ([0, 0], [2, 1])
    with store.reading() as db:
        assert history.page(db, "north") == [lasting]


def test_a_quiet_feed_is_read_again_once_it_is_woken_or_another_process_has_added_to_it(store, monkeypatch):
    board = Switchboard()
    board.join(Follower(FEED, lambda _: None))
    feeds, sent = Feeds(board.woken), [probes.new(), probes.new()]

    def read():
        with store.reading() as db:
            return [each["id"] for each in feeds.read(db, FEED, START).probes]

    monkeypatch.setattr("appliance.gateway.fleet.feeds.MEASURE_S", 3600)
    assert read() == []
    store.write(lambda db: probes.publish(db, "north", sent[0]))
    assert feeds.recall(FEED, START).probes == []
    board.wake(FEED)
    assert feeds.recall(FEED, START) is None
    assert read() == [sent[0].id]
    store.write(lambda db: probes.publish(db, "north", sent[1]))
    monkeypatch.setattr("appliance.gateway.fleet.feeds.MEASURE_S", 0.05)
    time.sleep(0.06)
    assert feeds.recall(FEED, START) is None
    assert read() == [each.id for each in sent]
