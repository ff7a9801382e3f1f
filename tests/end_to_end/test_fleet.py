"""A real gateway watching units that are played at the wire."""

import base64
import hmac
import json
import re
import time
from contextlib import ExitStack
from importlib.resources import files

import pytest

from appliance.gateway.monitoring.door import OPEN_ROUTES
from appliance.gateway.service import Service
from appliance.gateway.settings import GatewayFolder
from tests.end_to_end.test_every_door import doors
from tests.support.commands import refusal, results
from tests.support.demo import http
from tests.support.fleet import LOGIN, Gateway, Operator, Receiver, Unit, heartbeat, metrics
from tests.support.mailbox import Mailbox
from tests.support.stores import sql
from tests.support.waiting import eventually
from tests.support.wire import Phone, csrf_token, log_in

LAYOUT = {
    "north": ("北<b>消防</b>", "south", "ab"),
    "south": ("南消防", None, "a"),
    "planned": ("未設置消防", None, ""),
}
PAIR = {"a": "active", "b": "spare"}
# Only a centre being down can move a call here: no time-out does.
TIMERS = {"lamp_s": 3600, "accept_s": 3600, "silent_s": 3, "probe_s": 1, "probe_wait_s": 3, "discord_s": 0.5}


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    built = Gateway(tmp_path_factory.mktemp("fleet"), LAYOUT, ["north"], timers=TIMERS)
    with Receiver() as built.hook, Mailbox(built.port + 3) as built.mailbox:
        built.build(
            alerts={"webhook": built.hook.url, "gather_s": 1, "hold_s": 1},
            mail={
                "host": "127.0.0.1",
                "port": built.port + 3,
                "security": "none",
                "sender": "net119@example.com",
            },
            operations_mail="operations@example.com",
        )
        with built:
            yield built
    assert "Traceback" not in built.log()


@pytest.fixture(scope="module")
def operator(gateway):
    return Operator(gateway.url)


@pytest.fixture(scope="module")
def linked(gateway):
    with ExitStack() as stack:
        units = {name: Unit(gateway, "north", name, role=role) for name, role in PAIR.items()}
        yield {
            name: stack.enter_context(unit)
            for name, unit in {**units, "south": Unit(gateway, "south", "a")}.items()
        }


@pytest.fixture
def units(gateway, operator, linked):
    """All well, with nothing left to tell."""
    gateway.hook.status = 204
    for unit in linked.values():
        unit.start()
    for name, role in PAIR.items():
        linked[name].facts = {"role": role}
    for centre in ("north", "south"):
        operator.await_alarms(centre)
    untold = "SELECT code FROM alerted UNION SELECT id FROM mail UNION SELECT id FROM webhook"
    eventually(lambda: not sql(gateway.folder, untold))
    gateway.hook.requests.clear()
    gateway.mailbox.messages.clear()
    return linked


def rung(unit, call):
    return [event["kind"] for event in unit.link.events if event["subject"] == call]


def test_a_centre_with_no_working_unit_tops_the_list_and_its_calls_go_to_the_backup_at_once(
    gateway, operator, units
):
    with Phone(gateway.caller_urls["north"]) as phone:
        units["b"].facts["lamp"] = False
        operator.await_alarms("north", "b/lamp")
        waiting = phone.dial()
        eventually(lambda: rung(units["a"], waiting))
        assert not rung(units["south"], waiting)

        units["a"].facts["bridge"] = False
        north = operator.await_alarms("north", "centre-down", "a/bridge", "b/lamp")
        assert (north["state"], north["backup"]) == ("centre-down", {"name": "南消防", "down": False})
        assert [each["state"] for each in operator.centres().values()] == ["centre-down", "ok", "unwatched"]
        eventually(lambda: rung(units["south"], waiting) == ["call.placed", "call.escalated"])

        fresh = phone.dial("fire")
        rows = sql(gateway.folder, "SELECT data FROM event WHERE subject = ? ORDER BY position", fresh)
        stored = [(json.loads(data)["kind"],) for (data,) in rows]
        assert sorted(stored) == [("call.escalated",), ("call.placed",)]
        for unit in units.values():
            eventually(lambda unit=unit: rung(unit, fresh) == ["call.placed", "call.escalated"])
    by = {"centre": "south", "unit": "a", "user": "night", "name": "夜勤"}
    for call in (waiting, fresh):
        for kind in ("call.accepted", "call.completed"):
            units["south"].link.send(kind, call, ring=1, heard=0, by=by, at="2026-01-01T00:00:00Z")
    eventually(lambda: float(operator.centres()["north"]["availability"] or 100) < 100, "the outage to count")
    assert operator.centres()["south"]["availability"] == "100.000"


def test_one_outage_is_one_signed_notice_which_waits_on_disk_and_a_restart_adds_nothing(
    gateway, operator, units
):
    hook = gateway.hook
    hook.status = 503
    for name in PAIR:
        units[name].stop()
    operator.await_alarms("north", "centre-down", "a/silent", "b/silent")
    (mail,) = eventually(lambda: gateway.mailbox.messages)
    assert mail["Subject"] == "[Hinomi] 受信不能 / CENTRE DOWN: north"
    assert all(
        part in mail.get_content()
        for part in ("受信できる装置がありません", "north/a", "north/b", "Centres down: 1")
    )
    eventually(lambda: operator.get("fleet.json").json()["troubles"] == ["webhook"])

    units["south"].stop()
    gateway.restart()
    hook.status = 204
    time.sleep(TIMERS["silent_s"])
    assert [each["state"] for each in operator.centres().values()] == ["centre-down", "awaited", "unwatched"]
    assert metrics(gateway.url, gateway.folder)["hinomi_centre_up"] == {("north",): 0}
    for unit in units.values():
        unit.start()
    eventually(lambda: len(hook.told("cleared")) == 3)
    assert hook.told("raised") == ["north/centre-down", "north/a/silent", "north/b/silent"]
    assert hook.taken()[0]["open"]["centre-down"] == 1
    eventually(
        lambda: "[Hinomi] 復旧 / Recovered: north" in [each["Subject"] for each in gateway.mailbox.messages]
    )

    key = base64.b64decode((gateway.folder / "keys/webhook.secret").read_text().removeprefix("whsec_"))
    for _, headers, body in hook.requests:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        assert (
            headers["webhook-signature"]
            == "v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode()
        )
    assert (
        len({headers["webhook-id"] for _, headers, _ in hook.requests})
        == len(hook.taken())
        < len(hook.requests)
    )

    past = operator.get("centres/north/history", unit="a").text
    assert (past.count("The unit is silent"), past.count("The gateway started")) == (1, 2)
    assert "北&lt;b&gt;消防" in past


def test_a_unit_that_does_not_echo_is_down_and_probes_never_pile_up_or_reset_a_feed(gateway, operator, units):
    resets = units["a"].link.resets
    units["b"].facts["probe"] = "gateway:probe-of-long-ago"
    operator.await_alarms("north", "b/probe")
    del units["b"].facts["probe"]
    operator.await_alarms("north")
    assert units["a"].link.resets == resets
    assert not [event for event in units["a"].link.events if "probe" in event["kind"]]
    for table, column in (("event", "id"), ("entry", "event")):
        assert sql(gateway.folder, f"SELECT count(*) FROM {table} WHERE {column} LIKE '%probe%'") == [(2,)]


def test_a_pair_in_discord_a_call_left_waiting_and_a_fault_each_show(gateway, operator, units):
    units["b"].facts["role"] = "active"
    assert operator.await_alarms("north", "two-active")["state"] == "centre"
    units["a"].facts = units["b"].facts = {"role": "spare"}
    operator.await_alarms("north", "no-active")
    faults = [{"code": "of-a-later-release", "urgent": True}]
    units["a"].facts = {"role": "active", "waiting_s": 3600, "faults": faults, "via": '"x"\n<i>', "later": 1}
    operator.await_alarms("north", "call-waiting", "a/of-a-later-release")
    assert "&#34;x&#34;\n&lt;i&gt;" in operator.get("centres/north").text
    found = metrics(gateway.url, gateway.folder)
    assert found["hinomi_alarm"]["north", "of-a-later-release", "urgent", "a"] == 1
    assert found["hinomi_unit_info"]["north", "active", "a", "0.1.0", '"x"\n<i>'] == 1
    assert found["hinomi_unit_call_waiting_seconds"]["north", "a"] == 3600
    rules = (files("appliance.gateway.monitoring") / "alerts.rules.yml").read_text()
    assert set(re.findall(r"hinomi_\w+", rules)) <= set(found)


def test_a_second_link_of_a_unit_may_end_and_a_bad_heartbeat_changes_nothing(gateway, operator, units):
    with gateway.link("north", "a") as second:
        for facts in ({"role": "king"}, {"bridge": "broken"}, {"faults": [{"code": "<b>", "urgent": True}]}):
            assert second.ask("signal", heartbeat(**facts))["error"]["code"] == "malformed"
    units["b"].facts["lamp"] = False
    shown = operator.await_alarms("north", "b/lamp")
    assert [(unit["name"], unit["state"]) for unit in shown["units"]] == [("a", "working"), ("b", "down")]


def test_a_unit_of_a_release_with_no_heartbeat_is_not_taken_for_dead(gateway, operator, units):
    units["b"].stop()
    with gateway.link("north", "b"):
        assert operator.await_alarms("north", "b/no-heartbeat")["units"][1]["state"] == "working"


def test_a_window_holds_back_its_own_alerts_until_it_ends(gateway, operator, units):
    (window,) = results(
        "maintenance", "add", "north", "b", "--hours", 1, "--reason", "<ランプ交換>", "--dir", gateway.folder
    )
    assert window in results("maintenance", "list", "--dir", gateway.folder)
    assert window["ends_at"].endswith("+09:00")
    eventually(lambda: metrics(gateway.url, gateway.folder)["hinomi_maintenance"] == {("north", "b"): 1})
    units["b"].facts["lamp"] = False
    assert operator.await_alarms("north", "b/lamp")["maintenance"]
    units["a"].facts["faults"] = [{"code": "printer-paper", "urgent": False}]
    assert eventually(lambda: gateway.hook.told("raised")) == ["north/a/printer-paper"]
    assert "&lt;ランプ交換&gt;" in operator.get("maintenance").text
    assert "No window is planned" in operator.post(f"maintenance/{window['id']}/end").text
    eventually(lambda: "north/b/lamp" in gateway.hook.told("raised"))


def test_a_bad_window_is_refused_and_keeps_what_was_typed(gateway, operator):
    good = {"target": "north", "hours": "1", "reason": "停電作業"}
    for bad in (
        {"hours": "73"},
        {"hours": "nan"},
        {"target": ""},
        {"target": "west"},
        {"target": "north/z"},
        {"starts_at": "2001-01-01T00:00"},
        {"starts_at": "9999-12-31T23:59"},
        {"starts_at": "0001-01-01T00:00"},
        {"reason": "停電作業" * 51},
    ):
        answer = operator.post("maintenance", **good | bad)
        assert (answer.status_code, 'value="停電作業' in answer.text) == (422, True), bad
    assert operator.post("maintenance/none/end").status_code == 422
    assert "--all" in refusal("maintenance", "add", "--hours", 1, "--reason", "x", "--dir", gateway.folder)
    assert sql(gateway.folder, "SELECT id FROM maintenance WHERE reason LIKE '停電%'") == []


def test_a_marked_test_that_no_heartbeat_confirms_has_failed_and_is_withdrawn(operator, units):
    def tests_in_feed():
        return [probe["test"] for probe in units["b"].link.body["probes"] if "test" in probe]

    assert operator.post("centres/north/units/b/test").ok
    assert operator.post("centres/north/units/b/test").status_code == 409
    assert operator.post("centres/north/units/z/test").status_code == 404
    assert eventually(tests_in_feed) == ["b"]
    eventually(lambda: "Failed: it did not arrive" in operator.get("centres/north/live").text)
    eventually(lambda: not tests_in_feed())


def test_every_route_needs_a_login_every_form_its_token_and_the_caller_port_has_none(gateway, operator):
    assert {"login", "static", "metrics"} == OPEN_ROUTES
    stranger = http()
    token = {"X-CSRFToken": csrf_token(stranger.get(f"{gateway.url}login").text)}
    closed = [
        door
        for door in doors(Service(GatewayFolder(gateway.folder)).fleet_port())
        if door[0] not in OPEN_ROUTES
    ]
    assert len(closed) > 12
    for _, method, path in closed:
        answer = stranger.request(method, gateway.url + path[1:], headers=token, allow_redirects=False)
        assert (answer.status_code, answer.headers["Location"]) == (303, "/login"), path
        if method == "POST":
            assert operator.session.post(gateway.url + path[1:]).status_code == 400, path
    for given in ({}, {"Authorization": "Bearer "}, {"Authorization": "Bearer é"}):
        assert operator.session.get(f"{gateway.url}metrics", headers=given).status_code == 401
    for path in ("login", "fleet.json", "metrics"):
        assert stranger.get(f"http://127.0.0.1:{gateway.port}/{path}").status_code == 404
    assert operator.get("centres/north/history", before="0001-01-01T00:00:00+09:00").status_code == 400


def test_operators_are_kept_by_command_and_their_logins_are_throttled_and_audited(gateway):
    def command(*words, stdin=None, run=results):
        return run("operator", *words, "--dir", gateway.folder, stdin=stdin)

    assert "8 to 256" in command("add", "second", stdin="short", run=refusal)
    command("add", "Ｓecond", stdin="first password")
    second = Operator(gateway.url, {"user": "second", "password": "first password"})
    assert [each["user"] for each in command("list")] == ["second", LOGIN["user"]]
    command("password", "second", stdin="another password")
    assert second.get("").url.endswith("/login")
    tries = [log_in(gateway.url, "second", "first password")[1].status_code for _ in range(6)]
    assert tries == [401] * 5 + [429]
    command("remove", "second")
    entries = sql(
        gateway.folder, "SELECT action, centre FROM audit WHERE 'second' IN (actor, subjects) ORDER BY seq"
    )
    actions = ["account.added", "login", "password.changed", *["login.failed"] * 5, "account.removed"]
    assert entries == [(action, "(fleet)") for action in actions]
