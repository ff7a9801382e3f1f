from datetime import timedelta

import pytest

from appliance.desk.calls import records
from appliance.desk.relay.replica import SOURCE
from appliance.desk.staff import accounts, logins
from appliance.desk.staff.accounts import Account
from appliance.desk.upkeep.recall import Recall
from appliance.desk.upkeep.sweeping import Sweeper
from appliance.rules.call_events import CallerMessage, Desk
from appliance.rules.retention import Retention
from appliance.runtime import clock, journal
from appliance.runtime.audit.log import Actor
from appliance.runtime.backups.making import Source
from appliance.runtime.events import Event
from appliance.runtime.journal import START, Cursor, Standing
from tests.support.aging import as_of, history, new_id
from tests.support.remains import remains

LONG_AGO, LATELY = (clock.now() - timedelta(days=days) for days in (1099, 1097))
DESK = Desk(centre="north", unit="a")


@pytest.fixture
def sweeper(folder, store):
    return Sweeper(store, Source.of(folder).shelf())


def keep(store, events, standing=Standing.SETTLED):
    store.write(lambda db: [records.keep(db, DESK, Event.of(event), standing) for event in events])
    with store.reading() as db:
        return [call.id for call in records.OpenCalls().read(db) if call.status == "waiting"]


def test_calls_expire_by_their_own_times_and_so_do_events_with_no_call(folder, store, sweeper):
    old, unsent = history(LONG_AGO, "胸が痛い", name="昔野一郎"), history(LONG_AGO, "未送信の完了")
    keep(store, [*old, *history(LONG_AGO, "親のない発言")[1:], *history(LATELY, "新しい孤児")[1:]])
    keep(
        store,
        [*history(LATELY, "煙が見える"), *history(LONG_AGO, "まだ対応中", finished=False), *unsent[:-1]],
    )
    keep(store, unsent[-1:], Standing.OUTBOX)
    expired = ["胸が痛い", "昔野一郎", "親のない発言", old[0].id]
    kept = ["新しい孤児", "煙が見える", "まだ対応中", "未送信の完了"]
    assert remains(folder.path, *expired, *kept) == expired + kept
    assert sweeper.forecast(Retention(), clock.now()).calls == 2
    assert sweeper.expire(clock.now()).calls == 2
    assert store.scrub()
    assert remains(folder.path, *expired, *kept) == kept


def test_an_erased_call_that_is_sent_again_neither_rings_nor_is_stored(folder, store, sweeper):
    old = history(LONG_AGO, "胸が痛い")
    keep(store, old)
    sweeper.expire(clock.now())
    store.scrub()
    assert keep(store, old[:2]) == []
    assert remains(folder.path, "胸が痛い") == []


def test_an_erased_call_is_asked_for_again_even_if_a_page_undoes_the_first_try(store, sweeper):
    old, reached, recall = history(LONG_AGO, "胸が痛い"), Cursor(seq=5, event="any"), Recall(store)
    keep(store, old)
    sweeper.expire(clock.now())
    again = CallerMessage(id=new_id(), subject=old[0].id, at=clock.now(), text="また痛い")
    assert keep(store, [again]) == []
    for _ in range(2):
        store.write(lambda db: journal.move_bookmark(db, SOURCE, reached))
        recall.make_round()
        assert store.write(lambda db: journal.bookmark(db, SOURCE)) == START
    assert keep(store, [*old, again]) == [old[0].id]
    store.write(lambda db: journal.move_bookmark(db, SOURCE, reached))
    recall.make_round()
    assert store.write(lambda db: journal.bookmark(db, SOURCE)) == reached


def test_idle_office_logins_end_and_a_dispatchers_never_does(store, sweeper):
    def log_in(user, role, hours_ago):
        account = Account(user=user, name=user, role=role)
        store.write(lambda db: accounts.add(db, Actor("test"), account, "no password"))
        with as_of(clock.now() - timedelta(hours=hours_ago)):
            return store.write(lambda db: logins.begin(db, user))

    tokens = [log_in("night", "dispatcher", 9000), log_in("idle", "admin", 2), log_in("busy", "admin", 0.5)]
    sweeper.expire(clock.now())
    with store.reading() as db:
        assert [held.user for token in tokens if (held := logins.find(db, token))] == ["night", "busy"]
