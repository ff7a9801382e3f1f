"""A store on real PostgreSQL servers, which die, freeze and change places."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from peewee import IntegrityError

from appliance.gateway.fleet.centres import CentreRow
from appliance.runtime import journal
from appliance.runtime.postgres.address import Address
from appliance.runtime.postgres.engine import Postgres
from appliance.runtime.store import Store, StoreError
from tests.support import postgres
from tests.support.postgres import MIGRATIONS
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def server():
    with postgres.Server() as started:
        yield started


@pytest.fixture
def pair():
    with postgres.Server() as leader:
        leader.database("hinomi")
        with postgres.Server(leader) as standby:
            leader.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
            leader.sql("SELECT pg_reload_conf()")
            engine = Postgres(postgres.url("hinomi", standby, leader), MIGRATIONS, is_hasty=True)
            with closing(Store(engine)) as store:
                yield store, leader, standby


def opened(url):
    return closing(Store(Postgres(url, MIGRATIONS)))


def count(store):
    """None if the write failed."""
    with suppress(StoreError):
        return store.write(lambda db: journal.count(db, "n"))


def counted(store):
    with suppress(StoreError), store.reading() as db:
        return journal.counted(db, "n")


def test_nodes_that_start_together_migrate_once_and_then_write_one_at_a_time(server):
    url = server.database("together", migrated=False)

    def add_one(db):
        """Right only if nobody else writes between its two steps."""
        cursor = journal.bookmark(db, "n")
        journal.move_bookmark(db, "n", cursor.model_copy(update={"seq": cursor.seq + 1}))

    def node(_):
        with opened(url) as store:
            for _ in range(25):
                store.write(add_one)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(node, range(4)))
    assert server.sql("SELECT seq FROM bookmark", "together") == [(100,)]


def test_a_mistake_undoes_only_its_own_work_and_a_nul_finds_nothing(server):
    def twice(db):
        journal.count(db, "n")
        for _ in range(2):
            CentreRow.insert(id="a", name="a", net119=True).execute(db)

    with opened(server.database("mistakes")) as store:
        with pytest.raises(IntegrityError):
            store.write(twice)
        assert count(store) == 1
        with store.reading() as db:
            assert journal.find(db, "caller-\0:12345678") is None


def test_a_restart_of_the_server_between_two_uses_is_not_noticed(server):
    with opened(server.database("restarts")) as store:
        assert (count(store), counted(store)) == (1, 1)
        server.kill()
        server.start()
        eventually(lambda: store.engine.leader)
        assert (count(store), counted(store)) == (2, 2)


def test_reads_go_on_from_a_standby_while_the_leader_is_silent_and_writes_follow_a_promotion(pair):
    store, leader, standby = pair
    last = eventually(lambda: count(store))
    with leader.frozen():
        eventually(lambda: counted(store) == last)
        assert count(store) is None
        standby.promote()
        assert eventually(lambda: count(store)) == last + 1
    # Both now claim to lead, and the later one is believed.
    eventually(lambda: all(each.role and each.role.leads for each in store.engine.servers))
    assert store.engine.leader.address.parameters["port"] == str(standby.port)


def test_nothing_is_acknowledged_that_only_the_leader_has_not_even_a_repeat(pair):
    store, _, standby = pair
    last = eventually(lambda: count(store))
    with standby.frozen():
        assert count(store) is None
        with pytest.raises(StoreError):
            store.write(lambda db: None)
        assert eventually(lambda: counted(store)) == last
    assert eventually(lambda: count(store)) > last


def test_a_node_starts_while_there_is_no_leader(pair):
    _, leader, standby = pair
    leader.kill()
    with opened(postgres.url("hinomi", leader, standby)) as store:
        assert (counted(store), count(store)) == (0, None)


def test_a_database_that_is_missing_or_sorts_otherwise_is_refused_in_words(server):
    with pytest.raises(StoreError, match='"absent" does not exist'):
        Postgres(postgres.url("absent", server), MIGRATIONS)
    server.sql("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    with pytest.raises(StoreError, match="LOCALE 'C'"):
        Postgres(postgres.url("latin", server), MIGRATIONS)


@pytest.mark.parametrize(
    "url", ["", "host=db", "postgresql://me:hush@db", "postgresql:///x", "postgresql://db:x/y"]
)
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(ValueError, match="write a URL") as refusal:
        Address.all_in(url)
    assert "hush" not in str(refusal.value)
