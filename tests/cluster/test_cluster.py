"""The shipped cluster under calls, while its parts fail. The tests go in order, on one installation."""

import signal
import time

import pytest

from tests.cluster.rig import DATABASES, FOLDER, NODES, PROXIES, PUBLIC, SCRIPTS, SLOW_S, STANDBY_PUBLIC
from tests.cluster.traffic import Traffic
from tests.support.waiting import eventually
from tests.support.wire import clear_console

pytestmark = [pytest.mark.cluster, pytest.mark.timeout(900)]


@pytest.fixture
def leader(country):
    return country.await_databases()


def note(figures, name, traffic):
    figures |= {f"{name}_ring_s": max(traffic.ring_s), f"{name}_receipt_s": max(traffic.receipt_s)}


def test_every_line_is_encrypted_and_so_is_the_archive(country, leader):
    servers = country.hinomi("database", "status")
    assert sorted((each["role"], each["has_tls"]) for each in servers) == [
        ("leader", True),
        *[("standby", True)] * 2,
    ]
    assert "cannot confirm TLS" not in (country[NODES[0]].root / "gateway.log").read_text()
    plain = (
        f"postgresql://hinomi@{country[leader].address}/hinomi?sslmode=disable&passfile={FOLDER}/keys/pgpass"
    )
    assert "no encryption" in country[NODES[0]].attempt("psql", "-w", plain).stderr
    assert "not on an encrypted volume" in country[leader].attempt(f"{SCRIPTS}/require-encryption").stderr

    for name in DATABASES:
        country[name].run(f"{SCRIPTS}/back-up", user="postgres")
    repository = country.path / "west/hinomi-backups"
    assert len(list(repository.glob("backup/hinomi-west/2*"))) == 1
    archived = list(repository.glob("archive/hinomi-west/*/*/*.gz"))
    assert archived
    assert all(
        file.read_bytes().startswith(b"Salted__") for file in (*archived, *repository.glob("backup/*/*.info"))
    )
    bundles = [file.read_bytes() for file in repository.glob("backup/*/2*/bundle/*")]
    assert bundles
    assert not any(each.startswith(b"\x1f\x8b") or b"PG_VERSION" in each for each in bundles)


def test_with_nothing_wrong(country, leader, figures):
    with Traffic(country) as traffic:
        traffic.await_flow()
        traffic.check(leader)
    note(figures, "calm", traffic)
    assert traffic.turned_away == 0


@pytest.mark.parametrize("how", ["killed", "unpowered"])
def test_each_node_dies_in_turn(country, leader, figures, how):
    with Traffic(country) as traffic:
        for name in NODES:
            if how == "killed":
                country[name].stop("gateway", signal.SIGKILL)
            else:
                country[name].cut_power()
            traffic.await_flow()
            linked = country.logs().count("linked to")
            country.start_node(name)
            eventually(
                lambda linked=linked: country.logs().count("linked to") > linked, "the desk's second link"
            )
            traffic.await_flow()
        traffic.check(leader)
    note(figures, f"node_{how}", traffic)


def test_the_proxy_with_the_public_address_loses_its_power(country, leader, figures):
    (holder,) = (name for name in PROXIES if f"{PUBLIC}/" in country[name].run("ip", "address"))
    with Traffic(country) as traffic:
        country[holder].cut_power()
        traffic.await_flow()
        traffic.check(leader)
    note(figures, "proxy_unpowered", traffic)


@pytest.mark.parametrize("how", ["killed", "cut_off"])
def test_the_database_loses_its_leader(country, leader, figures, how):
    with Traffic(country) as traffic:
        if how == "killed":
            country[leader].cut_power()
        else:
            country[leader].unplug()
        traffic.await_flow()
        assert traffic.early > 3, "calls rang while nothing could be stored"
        country.start_database(leader)
        successor = country.await_databases()
        traffic.await_flow()
        traffic.check(successor)
    note(figures, f"leader_{how}", traffic)
    assert successor != leader


def test_an_upgrade_node_by_node_refuses_no_call(country, leader, figures):
    release = country.next_release()
    with Traffic(country) as traffic:
        for name in NODES:
            assert country[name].stop("gateway") == 0
            linked = country.logs().count("linked to")
            country.start_node(name, release)
            eventually(
                lambda linked=linked: country.logs().count("linked to") > linked, "the desk's second link"
            )
            traffic.await_flow()
        traffic.check(leader)
    note(figures, "upgrade", traffic)
    assert country.sql(leader, "SELECT count(later) FROM call") == ["0"]
    assert traffic.turned_away == 0


def test_the_database_is_restored_to_a_moment(country, leader, figures):
    country.hinomi("centre", "set", "before", "--name", "前")
    (moment,) = country.sql(leader, "SELECT now()")
    country.hinomi("centre", "set", "after", "--name", "後")
    country.hinomi("unit", "invite", "after", "a")
    seals = country[country.node].root / FOLDER[1:] / "audit.seals"
    (latest,) = country.sql(
        leader, "SELECT digest FROM audit WHERE log = 'security' ORDER BY seq DESC LIMIT 1"
    )
    eventually(lambda: latest in seals.read_text(), "a seal of what the restore will undo")
    country[leader].run("sh", "-ac", f". {SCRIPTS}/environment; pgbackrest check", user="postgres")

    began, others = time.monotonic(), [name for name in DATABASES if name != leader]
    for name in NODES:
        country[name].stop("gateway")
    for name in (*others, leader):
        country[name].stop("hinomi-patroni")
    country[leader].run(f"{SCRIPTS}/restore", moment, user="postgres")
    country.start_database(leader)
    eventually(lambda: country.members().get(leader, {}).get("Role") == "Leader", "it to lead", SLOW_S)
    for name in others:
        country[name].run("rm", "-r", "/var/lib/hinomi-database/postgresql")
        country.start_database(name)
    assert country.await_databases() == leader
    assert country.hinomi("database", "restored") == [{"open_calls": []}]
    for name in NODES:
        country.start_node(name)
    country.await_page(country.url())
    figures["restore_s"] = time.monotonic() - began

    assert {each["id"] for each in country.hinomi("centre", "list")} == {"north", "before"}
    assert country.hinomi("audit", "verify")
    with Traffic(country) as traffic:
        traffic.check(leader)


def test_the_standby_site_takes_over_with_the_open_call(country, figures):
    def is_missed():
        return country.sql("d1", "SELECT id FROM spell WHERE code = 'database-replica' AND ended_at IS NULL")

    eventually(is_missed, "an alarm for the standby site")
    country.start_database("ed")
    eventually(lambda: not is_missed(), "that alarm to clear", SLOW_S)
    with country.phone() as phone, country.console("a") as console:
        console.accept(call := phone.dial())
        last = phone.say(call, "西で")
        eventually(lambda: country.sql("ed", f"SELECT id FROM event WHERE id = '{last}'"), "the copy", SLOW_S)
    for name in (*PROXIES, *NODES, *DATABASES):
        country[name].cut_power()

    began = time.monotonic()
    country["ed"].run(f"{SCRIPTS}/promote", user="postgres")
    country.public, country.node = STANDBY_PUBLIC, "eg"
    country.start_node("eg")
    country.start_proxy("ep")
    country.await_page(country.url())
    with country.phone() as phone, country.console("a") as console:
        phone.deliver(phone.draft("call.placed", emergency="fire"))
        country.await_outputs("a", {"call": "flash"})
        figures["promotion_s"] = time.monotonic() - began
        phone.say(call, "東で")
        eventually(lambda: console.texts(call) == ["西で", "東で"])
        eventually(lambda: clear_console(console))
    country["ed"].run(f"{SCRIPTS}/back-up", user="postgres")
    assert list(country.path.glob("east/hinomi-backups/backup/hinomi-east/2*"))
    logs = "".join(file.read_text() for file in country.path.glob("*/gateway.log"))
    assert "Traceback" not in logs + country.logs()
