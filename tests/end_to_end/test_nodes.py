"""Two real nodes as one gateway. The tests share them, and the last takes the database's leader away."""

import signal

import pytest

from tests.support.demo import http
from tests.support.nodes import FIRST, NODES, SECOND, two_nodes
from tests.support.office import words
from tests.support.stores import sql
from tests.support.telegrams import bungo, event_id, fresh
from tests.support.waiting import eventually
from tests.support.wire import clear_console


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with two_nodes(tmp_path_factory.mktemp("nodes")) as started:
        yield started


@pytest.fixture
def console(site):
    with site.console("a") as linked:
        yield linked
        eventually(lambda: finish_calls(linked), "the calls to be over")


def finish_calls(console):
    """With no time server, a unit that sounds earthquakes always has a fault."""
    clear_console(console)
    return all(call["status"] == "completed" for call in list(console.calls.values()))


def quake_sounds(site):
    event = event_id()
    with site.jma() as jma:
        jma.send(fresh(bungo(4), EventID=event, arrival_in_s=250))
        site.await_outputs("a", {"quake": "on"})
        jma.send(fresh(bungo(33), EventID=event))
    site.await_outputs("a", {"quake": "off"})


def test_a_caller_on_one_node_talks_to_a_desk_on_the_other(site, console):
    with site.phone(FIRST) as phone:
        call = phone.dial()
        site.await_outputs("a", {"call": "flash"})
        console.accept(call)
        phone.say(call, "助けて")
        console.say(call, "向かいます")
        eventually(lambda: len(phone.texts(call)) == 2 and phone.texts(call) == console.texts(call))
        eventually(
            lambda: console.tell("signal", {"name": "typing", "body": {"call": call}}) or phone.signals
        )
        assert not phone.call(call)["alerted"]
    quake_sounds(site)
    operator = site.operator()
    eventually(lambda: operator.centres()["north"]["units"][0]["state"] == "working")
    page = words(operator.get("gateway"))
    assert (page.count("Working"), page.count("Leader"), page.count("TLS is not confirmed")) == (2, 1, 2)
    assert "cannot confirm TLS" in site.logs()


def test_mail_goes_once_and_the_duty_passes_on_when_its_node_dies(site, console):
    def call_back(call):
        request = console.send("callback.asked", call)
        eventually(
            lambda: (
                (console.calls[call]["callback"] or {}).items() >= {"id": request, "state": "sent"}.items()
            )
        )

    with site.phone() as phone:
        console.accept(call := phone.dial())
    call_back(call)
    dead = site.on_duty()
    site.kill(site.process(dead))
    eventually(lambda: site.on_duty() != dead)
    site.start(dead)
    call_back(call)
    assert len(site.mailbox.messages) == 2


def test_a_unit_that_knows_both_nodes_loses_no_time_when_either_goes_silent(site, console):
    site.add_unit("b", desk={"gateways": [site.unit_url(node) for node in NODES]})
    eventually(
        lambda: all(
            f"linked to {site.unit_url(node)}" in (site.path / "b-desk.log").read_text() for node in NODES
        )
    )
    for silent, other in (NODES, NODES[::-1]):
        with site.frozen(site.process(silent)), site.phone(other) as phone, site.console("b") as second:
            second.accept(phone.deliver(phone.draft("call.placed", emergency="fire")))
            eventually(lambda second=second: finish_calls(second))
    site.kill("b/desk")


def test_a_node_that_is_asked_to_stop_tells_the_proxies_first(site):
    def health():
        return http().get(f"https://127.0.0.1:{site.port}/health", verify=site.certificate).status_code

    eventually(lambda: health() == 204)
    site.processes[FIRST].send_signal(signal.SIGTERM)
    eventually(lambda: health() == 404)
    assert site.processes[FIRST].wait() == 0
    site.start(FIRST)


def test_with_no_leader_a_call_rings_and_both_sides_talk_and_it_is_then_stored_once(site, console):
    with site.phone(FIRST) as phone, site.phone(SECOND) as gone:
        console.accept(earlier := phone.deliver(phone.draft("call.placed", emergency="fire")))
        phone.call(earlier, status="active")
        site.leader.kill()
        placed = phone.draft("call.placed", emergency="ambulance", choice="home")
        call = placed["id"]
        said = [phone.draft("caller.message", subject, text="痛い") for subject in (earlier, call)]
        eventually(lambda: [each["code"] for each in phone.submit(placed, *said)] == ["forwarded"] * 3)
        site.await_outputs("a", {"call": "flash"})
        console.accept(call)
        assert console.session.get(f"{console.page.url}calls/{call}/centres").json() == []
        replies = [f"返事 {number}" for number in range(25)]  # more than a batch
        for reply in replies:
            console.say(call, reply)
        phone.call(call, status="active", delivered=True)
        eventually(lambda: phone.texts(call) == console.texts(call) == ["痛い", *replies])
        assert console.texts(earlier) == ["痛い"]
        quake_sounds(site)
        last_words = gone.draft("caller.message", call, text="もう打てない")
        eventually(lambda: gone.submit(last_words)[0]["code"] == "forwarded")
        gone.cut()

        site.kill(FIRST)  # whatever only it held would be lost
        site.standby.promote()
        whole = ["痛い", *replies, "もう打てない"]
        with site.phone(SECOND) as back:
            for event in (placed, *said):
                back.deliver(event)
            eventually(lambda: not sql(site.path / "a", "SELECT id FROM event WHERE standing != 'settled'"))
            eventually(lambda: back.texts(call) == console.texts(call) == whole)
    assert console.call(call, status="active")["ring"] == 1
    assert site.sql(f"SELECT count(*) FROM entry WHERE feed = 'centre/north' AND event = '{call}'") == [(1,)]
    alarms = eventually(
        lambda: sql(site.path / "a", "SELECT state FROM history WHERE name = ?", f"call/{call}")
    )
    assert alarms.count(("unacknowledged",)) == 1
