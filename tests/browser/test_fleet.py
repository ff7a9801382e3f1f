"""The fleet page over real desks and bridges."""

import pytest
from playwright.sync_api import expect

from tests.support.axe import problems
from tests.support.demo import NORTH, OSAKA, QUIET, RINGING, timers
from tests.support.fleet import Operator
from tests.support.stores import sql
from tests.support.tours.fleet import tour
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of, is_healthy


@pytest.fixture(scope="module")
def demo_options():
    return [*timers(probe_wait_s=5), "--timer", "probe_s", 1]


@pytest.fixture(scope="module")
def operator(running_demo):
    return Operator(running_demo.info["fleet"], running_demo.info["operator"])


def test_probes_reach_each_bridge_and_leave_no_trace_at_the_desk(demo, operator):
    for centre in (NORTH, OSAKA):
        eventually(lambda centre=centre: "Echoed" in operator.get(f"centres/{centre}/live").text)
    desk = demo.path / OSAKA / "a"
    assert sql(desk, "SELECT id FROM event WHERE id LIKE '%probe%' UNION SELECT id FROM call") == []
    rang = "SELECT * FROM history WHERE name IN ('call', 'buzzer') AND state != 'off'"
    assert sql(desk, f"{rang} AND cause != 'desk-silent'") == []  # which a slow start causes
    assert sql(demo.path / "gateway", "SELECT id FROM call UNION SELECT centre FROM total") == []


def test_no_screen_of_the_tour_has_a_violation(demo, screens):
    report = [f"{name}: {each}" for name, page in tour(demo, screens) for each in problems(name, page)]
    assert not report, "\n".join(report)
    history = "SELECT name, state, cause FROM history WHERE 'test' IN (name, cause)"
    tested = set(sql(demo.path / NORTH / "a", history))
    assert {("test", "acknowledged", "dispatcher"), ("call", "on", "test")} <= tested
    assert not {"fire", "ambulance", "ready"} & {name for name, _, _ in tested}
    assert sql(demo.path / OSAKA / "a", history) == []


def test_a_marked_test_gives_way_to_a_real_call(demo, operator):
    def send(result):
        eventually(lambda: operator.post(f"centres/{OSAKA}/units/a/test").ok)
        eventually(lambda: result in operator.get(f"centres/{OSAKA}/live").text)

    with console_of(demo, OSAKA) as console, Phone(demo.caller_url(OSAKA)) as phone:
        send("The lamp lit")
        eventually(lambda: console.annunciator["test"])
        phone.dial()
        demo.await_outputs(RINGING, OSAKA)
        eventually(lambda: not console.annunciator["test"])
        send("gave way to a real call")
        assert (demo.outputs(OSAKA), console.annunciator["test"]) == (RINGING, False)


def test_a_link_that_is_alive_but_delivers_nothing_is_caught(demo, operator):
    """Entries that are numbered behind the desk's cursor are stored, and never sent."""
    renumber = f"UPDATE counter SET value = value + ? WHERE name = 'feed/centre/{OSAKA}'"
    sql(demo.path / "gateway", renumber, -100_000)
    try:
        operator.await_alarms(OSAKA, "centre-down", "a/probe")
        with Phone(demo.caller_url(OSAKA)) as phone:
            phone.dial()
        demo.await_outputs(RINGING, NORTH)
        assert is_healthy(demo.console_url(OSAKA))
        assert demo.outputs(OSAKA) == QUIET
    finally:
        sql(demo.path / "gateway", renumber, 100_000)
    operator.await_alarms(OSAKA)


def test_a_page_that_has_lost_the_gateway_says_so(demo, screens):
    page = screens.office(demo.info["fleet"], demo.info["operator"])
    lost = page.get_by_text("この画面は最新ではありません")
    expect(page.locator("#centres tr")).to_have_count(2)
    page.context.set_offline(True)
    expect(lost).to_be_visible()
    page.context.set_offline(False)
    expect(lost).to_be_hidden()
