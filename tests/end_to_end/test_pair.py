"""The demo's pair, troubled by the demo's own buttons. Either unit may be active when a test begins."""

import json
import re
import time
from contextlib import ExitStack
from urllib.error import HTTPError

import pytest

from appliance.desk.settings import DeskFolder
from appliance.runtime.link.lines import Line
from appliance.runtime.tls import ClientTls
from tests.support.commands import results, run
from tests.support.demo import NORTH, OSAKA, http, timers
from tests.support.office import Staff, form_value, words
from tests.support.pair import DemoPair
from tests.support.waiting import eventually
from tests.support.wire import LINK_ERRORS, Phone, csrf_token, log_in, page_setup, unit

RINGING, QUIET = {"call": "flash", "buzzer": "on"}, {"call": "off", "buzzer": "off"}


@pytest.fixture(scope="module")
def demo_options():
    return ["--spare", *timers(console_s=4)]


@pytest.fixture
def pair(running_demo):
    with DemoPair(running_demo).whole() as found:
        yield found


def codes(console):
    return {(fault["code"], fault["unit"]) for fault in console.faults if fault["state"] != "returned"}


def post(console, path, **fields):
    return console.session.post(
        console.page.url + path, {"csrf_token": csrf_token(console.page.text), **fields}
    )


def test_both_ring_and_a_console_on_the_spare_silences_and_answers_for_both(pair):
    with Phone(pair.demo.caller_url()) as phone, pair.console(pair.spare) as console:
        call = phone.dial()
        pair.await_outputs(RINGING)
        assert post(console, "alarms/silence").ok
        pair.await_outputs({"call": "flash", "buzzer": "off"})
        console.accept(call)
        pair.await_outputs(QUIET)
        console.say(call, "どうしましたか")
        eventually(lambda: phone.texts(call) == ["どうしましたか"])


def test_with_no_gateway_what_one_unit_acknowledged_reaches_the_caller_from_the_other(pair):
    with Phone(pair.demo.caller_url()) as phone, pair.console(pair.active) as console:
        call = phone.dial()
        console.accept(call)
        with ExitStack() as killed:
            with pair.trouble("a/line", "b/line"):
                sent = console.say(call, "すぐ行きます")
                assert pair.holds(pair.spare, sent) or not pair.standing(pair.active).in_step
                eventually(lambda: pair.holds(pair.spare, sent))
                killed.enter_context(pair.trouble(f"{pair.active}/kill"))
            eventually(lambda: phone.texts(call) == ["すぐ行きます"])
            pair.await_role(pair.spare, "active")
    assert pair.await_whole() == (pair.spare, pair.active), "the repaired unit stays spare"


def test_a_frozen_spare_holds_up_no_ring_and_one_receipt_at_most_and_then_catches_up(pair):
    with Phone(pair.demo.caller_url()) as phone, pair.console(pair.active) as console:
        call = phone.dial()
        console.accept(call)
        with pair.trouble(f"{pair.spare}/freeze"):
            began = time.monotonic()
            sent = console.say(call, "一つ目")
            waited, standing = time.monotonic() - began, pair.standing(pair.active)
            assert not standing.in_step, "it was acknowledged before the partner had it or was given up on"
            assert waited >= 0.5 or standing.partner.role is None
            eventually(lambda: ("pair-no-spare", "") in codes(console))
            with Phone(pair.demo.caller_url(OSAKA)) as other:
                other.dial(choice="saved", saved="1")
                pair.await_outputs(RINGING | {"fault": "on"}, pair.active)
        assert pair.await_whole() == (pair.active, pair.spare)
        assert pair.holds(pair.spare, sent)


def test_a_takeover_keeps_the_login_and_the_ring_and_prints_only_what_was_not_printed(pair):
    before = pair.sheets()
    with Phone(pair.demo.caller_url()) as phone, pair.console() as console:
        call = phone.dial()
        console.call(call, status="waiting")
        assert post(console, f"calls/{call}/print").ok
        progress = f"calls/{call}/print"
        for name in (pair.active, pair.spare):
            eventually(
                lambda name=name: console.session.get(pair.url(name) + progress).json()["state"] == "filed"
            )

        with pair.trouble(f"{pair.active}/kill"):
            pair.await_role(pair.spare, "active")
            assert RINGING.items() <= pair.outputs(pair.spare).items()
            console.cut()
            console.connect()
            console.accept(call)
            assert post(console, progress).json()["state"] == "waiting"
            eventually(lambda: console.session.get(pair.url() + progress).json()["state"] == "filed")
    printed = [sheet.parent.parent.name for sheet in pair.sheets() if sheet not in before]
    assert sorted(printed) == ["a", "b"]


def test_an_accepted_call_rings_again_only_if_its_console_is_on_neither_unit(pair):
    with Phone(pair.demo.caller_url()) as phone:
        call = phone.dial()
        with pair.console(pair.active) as first, pair.console(pair.spare) as moved:
            first.accept(call)
            first.cut()
            pages = moved.pages
            eventually(lambda: moved.pages > pages + 15, "more than the time-out")
            assert moved.call(call)["ring"] == 1
            moved.cut()
            with pair.trouble(f"{pair.active}/freeze"):
                pair.await_outputs(RINGING, pair.spare)


def test_apart_a_call_is_left_to_the_unit_that_accepted_it_for_as_long_as_that_unit_lives(pair):
    with pair.trouble("cable"), Phone(pair.demo.caller_url()) as phone, pair.console("a") as console:
        call = phone.dial()
        console.accept(call)
        pages = console.pages
        eventually(lambda: console.pages > pages + 15, "more than the time-out")
        assert console.call(call)["ring"] == 1
        with pair.trouble("a/kill"):
            pair.await_outputs(RINGING, "b")


def test_a_unit_with_no_line_goes_through_its_partner_and_either_console_acknowledges_the_fault(pair):
    with pair.console(pair.active) as console, pair.console(pair.spare) as other:
        with pair.trouble(f"{pair.active}/line"), Phone(pair.demo.caller_url()) as phone:
            eventually(lambda: codes(other) == {("link-uplink", pair.active)})
            call = phone.dial()
            console.accept(call)
            assert (
                console.session.get(f"{pair.url(pair.active)}calls/{call}/centres").json()[0]["id"] == OSAKA
            )
            assert post(other, "alarms/link-uplink/acknowledge").ok
            eventually(lambda: {"link-uplink": "acknowledged"}.items() <= states(console).items())
            assert post(other, "alarms/link-uplink/shelve", minutes=1).ok
            eventually(lambda: states(console)["link-uplink"] == "shelved")
            assert post(console, "alarms/link-uplink/shelve", minutes=0).ok
            eventually(lambda: states(other)["link-uplink"] == "unacknowledged")
        assert pair.await_whole() == (pair.active, pair.spare)


def states(console):
    return {fault["key"]: fault["state"] for fault in console.faults}


def test_apart_both_take_work_and_on_rejoining_each_conflict_is_shown_and_nothing_is_lost(pair):
    admins = {name: Staff(pair.url(name), pair.demo.login(account="admin")) for name in "ab"}
    with (
        Phone(pair.demo.caller_url()) as phone,
        pair.console("a") as a,
        pair.console("b", "dispatcher2") as b,
    ):
        call = phone.dial()
        for console in (a, b):
            console.call(call, status="waiting")
        with pair.trouble("cable", "a/line", "b/line"):
            for name, console in (("a", a), ("b", b)):
                pair.await_role(name, "active")
                console.accept(call)
                console.say(call, f"{name} です")
                template = {"id": "both", "words": {"ja": f"<b>{name}</b> の定型文"}}
                console.send("template.edited", template="both", to=template)
                account = {"name": f"{name} の名前", "role": "dispatcher"}
                assert admins[name].post("/admin/accounts/dispatcher2", account).ok
        eventually(lambda: sorted(phone.texts(call)) == ["a です", "b です"])
        eventually(lambda: a.texts(call) == b.texts(call) == phone.texts(call))
        eventually(lambda: a.call(call)["holder"] == b.call(call)["holder"] and a.call(call)["outrun"])
        eventually(lambda: all(("pair-conflict", "") in codes(console) for console in (a, b)))

        shown = a.session.get(f"{pair.url('a')}status/pair?lang=en")
        assert all(
            text in words(shown)
            for text in ("<b>a</b> の定型文", "<b>b</b> の定型文", "a の名前", "b の名前")
        )
        template, overruled = re.findall(r'name="version" value="([^"]+)"', shown.text)
        account = next(
            each
            for each in re.findall(r'name="version" value="([^"]+)"', admins["b"].get("/status/pair").text)
            if each not in (template, overruled)
        )
        assert post(a, "status/pair/settle", version=account).status_code == 403
        assert post(a, "status/pair/settle", version=overruled).ok
        assert post(a, "status/pair/settle", version=template).status_code == 409
        assert admins["b"].post("/status/pair/settle", {"version": account}).ok
        for console in (a, b):
            eventually(lambda console=console: ("pair-conflict", "") not in codes(console))
            eventually(lambda console=console: console.templates[-1]["words"]["ja"] == "<b>a</b> の定型文")
    for admin in admins.values():
        log = eventually(
            lambda admin=admin: (
                (text := admin.get("/admin/audit", book="desk-security").text).count("dispatcher2 dispatcher")
                >= 2
                and text
            )
        )
        assert "a-" in log
        assert "b-" in log


def test_a_change_by_command_on_one_unit_works_on_the_other_and_says_when_it_does_not_yet(pair):
    add = ("staff", "add", "--name", "夜勤", "--dir", pair.path / pair.spare)
    if "Warning" not in run(*add, "night", stdin="correct horse").stderr:
        assert log_in(pair.url(pair.active), "night", "correct horse")[1].ok
    with pair.trouble(f"{pair.active}/freeze"):
        assert "only this unit has the change" in run(*add, "late", stdin="correct horse").stderr
        refused = run("pair", "switch", "--dir", pair.path / pair.spare)
        assert (refused.returncode, "does not answer" in refused.stderr) == (1, True)
        assert run("pair", "status", "--dir", pair.path / pair.spare).returncode == 1
        assert "FAULT pair" in run("doctor", "--dir", pair.path / pair.spare).stderr
    pair.await_whole()
    assert log_in(pair.url(pair.active), "late", "correct horse")[1].ok


def test_a_planned_switch_over_from_the_spares_command_line_and_back_from_the_console(pair):
    for _ in range(2):
        lines = results("pair", "switch", "--to", pair.spare, "--dir", pair.path / pair.spare)
        assert {line["unit"]: line["role"] for line in lines} == {pair.active: "spare", pair.spare: "active"}
    staff = Staff(pair.url(pair.spare), pair.demo.login())
    form = {"from": form_value(staff.get("/status/pair"), "from")}
    for _ in range(2):
        assert staff.post("/status/pair/switch", form).ok
        assert pair.await_whole() == (pair.active, pair.spare)


def test_an_active_unit_whose_lamps_are_dead_hands_over(pair):
    with pair.demo.frozen(f"{NORTH}/{pair.active}/bridge"):
        pair.await_role(pair.spare, "active")


def test_the_pair_port_admits_only_the_other_unit_of_the_same_centre(pair):
    port = f"https://{DeskFolder(pair.path / 'a').settings.pair.listen}"
    with unit(port, NORTH, pair.path / "b/keys", check_hostname=False) as partner:
        assert partner.pages
    for keys in (pair.path / "a/keys", pair.demo.path / OSAKA / "a/keys"):
        stranger = unit(port, NORTH, keys, check_hostname=False)
        with pytest.raises(LINK_ERRORS):
            stranger.connect()
        assert stranger.rejection["data"]["code"] == "unauthorised"
    line = Line(ClientTls(keys / "unit.crt", keys / "unit.key", keys / "authority.crt", check_hostname=False))
    for method, path in (("GET", "/kit"), ("GET", "/standing"), ("POST", "/switch"), ("POST", "/copy")):
        with pytest.raises(HTTPError, match="409"):
            line.request(method, port + path, None, {}, 10)
    with pytest.raises(LINK_ERRORS):
        unit(port, NORTH, keys, present_certificate=False, check_hostname=False).connect()


def test_a_console_that_moves_needs_a_ticket_for_a_live_login_and_brings_only_its_own_things(pair):
    def arrive(ticket):
        kept = {f"hinomi/outbox/centre-{NORTH}/{user}/1": user for user in ("dispatcher", "dispatcher2")}
        form = {"ticket": ticket, "luggage": json.dumps({"localStorage": kept})}
        return http().post(f"{pair.url()}arrive", form)

    with pair.console(pair.spare) as console:
        ticket = form_value(console.page, "ticket")
        eventually(lambda: not arrive(ticket).history, "the login to be on the other unit")
        assert list(page_setup(arrive(ticket).text)["localStorage"].values()) == ["dispatcher"]
        assert arrive(ticket[:-8]).url.endswith("/login")
        assert post(console, "logout").ok
        eventually(lambda: arrive(ticket).url.endswith("/login"))


def test_the_pairs_page_is_closed_to_strangers_and_registrars(pair):
    registrar = Staff(pair.url(), pair.demo.login(account="registrar"))
    for path in ("status/pair", "status/pair/units"):
        assert http().get(pair.url() + path).url.endswith("/login")
        assert registrar.get(f"/{path}").status_code == 403
    assert registrar.post("/status/pair/switch", {"from": pair.active}).status_code == 403
