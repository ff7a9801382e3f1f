"""The desk's alarms on the bridge's pins: silence, shelving, history, inspection and the doctor."""

import json
import re
import resource

import pytest

from appliance.runtime import clock
from tests.support import paper
from tests.support.commands import run
from tests.support.demo import http
from tests.support.office import Staff, form_value, words
from tests.support.site import LOGIN, Site
from tests.support.stores import sql
from tests.support.waiting import eventually
from tests.support.wire import clear_console

WELL = {"call": "off", "chat": "off", "buzzer": "off", "fault": "off", "ready": "on"}
RINGING = WELL | {"call": "flash", "buzzer": "on"}
HUSHED = WELL | {"call": "flash"}
DOOR = {"pin": 12, "label": "通信機械室の扉", "alarm": True}


class Room:
    def __init__(self, site):
        self.site = site
        self.staff = Staff(site.console_url("a"), LOGIN)

    def shows(self, wanted):
        self.site.await_outputs("a", wanted)

    def press(self, name, state=None):
        assert http().post(f"{self.site.outputs_url('a')}inputs/{name}", params={"state": state}).ok

    def doctor(self, *options):
        done = run("doctor", "--dir", self.site.path / "a", *options)
        assert "Traceback" not in done.stderr
        return done.returncode, [json.loads(line) for line in done.stdout.splitlines()]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as site:
        site.start_gateway()
        desk = {"alarms": {"silence_s": 120, "fault_delay_s": 0}, "printing": {"folder": "printed"}}
        site.add_unit("a", desk=desk, bridge=lambda wiring: wiring["inputs"].update(door=DOOR))
        yield Room(site)


@pytest.fixture
def room(running):
    running.shows(WELL)
    yield running
    running.press("door", "off")
    with running.site.console("a") as console:
        eventually(lambda: clear_console(console), "the desk to be clear")
    assert "Traceback" not in (running.site.path / "a-desk.log").read_text()


def test_the_button_silences_a_call_and_the_next_call_sounds_again(room):
    with room.site.phone() as phone, room.site.console("a") as console:
        first = phone.dial()
        room.shows(RINGING)
        assert room.staff.post(f"/alarms/call/{first}/shelve", {"minutes": 5}).status_code == 409
        room.press("silence")
        eventually(lambda: console.annunciator["sounding"] is None)
        room.shows(HUSHED)
        second = phone.dial("fire")
        room.shows(RINGING)
        room.staff.post("/alarms/silence")
        room.shows(HUSHED)
        for call in (first, second):
            console.accept(call)
        phone.say(first, "まだですか")
        room.shows(WELL | {"chat": "flash"})
        console.send(
            "call.read", first, heard=console.call(first, caller_messages=1)["caller_messages"], flags=[]
        )
        room.shows(WELL)
    for line in ("点滅 救急", "点滅 火事", "消音ボタン", "未受理の通報", "night"):
        eventually(lambda line=line: line in words(room.staff.get("/status/history")), line)


def test_a_contact_is_a_fault_that_sounds_until_acknowledged_and_can_be_shelved(room):
    key = f"contact/{DOOR['label']}"
    room.press("door", "on")
    room.shows(WELL | {"fault": "on", "ready": "off", "buzzer": "flash"})
    assert re.search(
        "通信機械室の扉 障害 警報接点が作動しています。 表示された設備を", words(room.staff.get("/status"))
    )
    room.staff.post(f"/alarms/{key}/acknowledge")
    room.shows(WELL | {"fault": "on", "ready": "off"})
    assert room.staff.post(f"/alarms/{key}/shelve", {"minutes": 481}).status_code == 400
    room.staff.post("/status/shelve", {"key": key, "minutes": 30})
    room.shows(WELL | {"ready": "off"})
    room.staff.post(f"/alarms/{key}/shelve", {"minutes": 0.01})
    room.shows(WELL | {"fault": "on", "ready": "off", "buzzer": "flash"})
    room.press("door", "off")
    room.shows(WELL)


def test_volumes_are_kept_and_a_call_cannot_be_made_silent(room):
    usual = {"call": 100, "fault": 70, "message": 0, "advisory": 0}
    assert room.staff.post("/status/volumes", usual | {"call": 0}).status_code == 400
    assert form_value(room.staff.post("/status/volumes", usual | {"message": 50}), "message") == "50"
    room.site.restart("desk", "a")
    with room.site.phone() as phone, room.site.console("a") as console:
        call = phone.dial()
        console.accept(call)
        phone.say(call, "音が出ます")
        room.shows(WELL | {"chat": "flash", "buzzer": "flash"})
        room.staff.post("/status/volumes", usual)
        room.shows(WELL | {"chat": "flash"})


def test_an_inspection_tests_each_output_names_who_confirmed_it_and_prints(room):
    def record(**marks):
        fields = {f"output.{name}": marks.get(name, "good") for name in WELL}
        key = form_value(room.staff.get("/status/inspection"), "id")
        return [
            room.staff.post("/status/inspection", fields | {"id": key, "note": "<球切れ>"}) for _ in range(2)
        ][-1]

    def try_each():
        assert [room.staff.post(f"/status/inspection/tests/{name}").status_code for name in WELL] == [204] * 5

    assert "本日の点検がまだです" in words(room.staff.get("/status"))
    assert "先に「試験」を押して" in words(record())
    try_each()
    page = record(chat="bad")
    room.shows({"fault": "on", "ready": "off"})
    (printed,) = eventually(lambda: list((room.site.path / "a/printed").glob("*.pdf")))
    downloaded = room.staff.get(re.search(r"/status/inspection/\w+\.pdf", page.text)[0]).content
    for sheet in (printed.read_bytes(), downloaded):
        for said in ("日常点検記録", "a(night)", "チャット灯不良", "ブザー正常", "<球切れ>", "ディスク"):
            assert said in paper.text(sheet)
    tested = "SELECT DISTINCT name, state FROM history WHERE cause = 'test'"
    eventually(
        lambda: dict(sql(room.site.path / "a", tested)) == dict.fromkeys(WELL, "on") | {"ready": "off"}
    )

    try_each()
    assert words(record()).count("<球切れ>") == 2
    room.shows(WELL)
    assert "本日の点検がまだです" not in words(room.staff.get("/status"))


def test_no_output_can_be_tested_while_a_call_waits(room):
    with room.site.phone() as phone:
        phone.dial()
    room.shows(RINGING)
    assert room.staff.post("/status/inspection/tests/fault").status_code == 409
    assert room.staff.get("/status/waiting").json() == {"calls": 1}
    room.shows(RINGING)


def test_a_desk_that_cannot_write_rings_shows_and_answers_and_then_keeps_it_all(room):
    pid, unlimited = room.site.processes["a/desk"].pid, resource.RLIM_INFINITY
    with room.site.phone() as phone:
        before = phone.dial()
        room.shows(RINGING)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, unlimited))
        try:
            call = phone.dial("fire")
            with room.site.console("a") as console:  # a fresh login, as at a change of shift
                eventually(lambda: "store" in [fault["key"] for fault in console.faults])
                room.shows(RINGING | {"fault": "on", "ready": "off"})
                for kind, subject, fields in (
                    ("call.accepted", before, {"ring": 1}),
                    ("call.accepted", call, {"ring": 1}),
                    ("dispatcher.message", call, {"text": "向かいます"}),
                ):
                    event = console.draft(kind, subject, **fields)
                    eventually(lambda event=event: console.submit(event) == [{"outcome": "stored"}])
                eventually(lambda: phone.texts(call) == ["向かいます"])
                room.shows({"call": "off"})
                assert console.refusal(console.draft("template.edited", template="x", to=None)) == "store"
                assert "向かいます" in paper.text(
                    console.session.get(f"{console.page.url}calls/{call}/sheet.pdf").content
                )
        finally:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    room.shows(WELL)
    room.site.restart("desk", "a")
    console.connect()
    with console:
        assert [console.call(each)["status"] for each in (before, call)] == ["active"] * 2
        eventually(lambda: not sql(room.site.path / "a", "SELECT id FROM event WHERE standing != 'settled'"))
    assert run("audit", "verify", "--dir", room.site.path / "a").returncode == 0


def test_the_doctor_covers_every_part_and_says_what_to_do_with_the_desk_up_or_down(room):
    status, found = room.doctor()
    topics = {
        "desk",
        "link",
        "clock",
        "device",
        "printer",
        "disk",
        "temperature",
        "ups",
        "certificate",
        "backup",
    }
    assert (status, topics - {each["topic"] for each in found}) == (0, set())
    assert "faults" not in http().get(f"{room.site.console_url('a')}health").json()

    room.site.kill("a/desk")
    room.site.kill("a/bridge")
    status, found = room.doctor("--lang", "ja")
    faults = {each["code"]: each["remedy"] for each in found if each["grade"] == "fault"}
    assert (status, set(faults)) == (1, {"desk-down", "bridge"})
    assert all("保守担当" in remedy for remedy in faults.values())
    room.site.serve("bridge", "a")
    room.site.restart("desk", "a")


def test_the_doctor_believes_a_desk_that_cannot_reach_its_bridge_and_goes_on_without_the_key(room):
    settings, key = room.site.path / "a/desk.toml", room.site.path / "a/keys/store.key"
    right = settings.read_text()
    settings.write_text(f'bridge = "other.sock"\n{right}')
    room.site.kill("a/desk")
    room.site.serve("desk", "a")
    eventually(lambda: {"bridge"} == {each["code"] for each in room.doctor()[1] if each["grade"] == "fault"})
    settings.write_text(right)
    assert [each["code"] for each in room.doctor()[1] if each["grade"] == "fault"] == ["bridge"]
    room.site.restart("desk", "a")

    key.rename(key.with_name("away"))
    status, found = room.doctor()
    key.with_name("away").rename(key)
    assert (status, found[0]["code"], "disk" in {each["topic"] for each in found}) == (1, "desk-key", True)


def test_ready_does_not_close_after_a_start_with_no_link(room):
    room.site.kill("gateway")
    room.site.kill("a/desk")
    room.shows({"ready": "off"})
    started = clock.sortable(clock.now())
    room.site.serve("desk", "a")
    since = "SELECT name, state FROM history WHERE at > ?"
    eventually(lambda: ("link", "unacknowledged") in sql(room.site.path / "a", since, started))
    assert ("ready", "on") not in sql(room.site.path / "a", since, started)
    room.site.start_gateway()
    room.shows(WELL)


def test_a_revoked_unit_is_told_apart_from_a_dead_line(room):
    room.site.add_unit("b")
    room.site.gateway("unit", "revoke", "north", "b")
    room.site.await_outputs("b", {"fault": "on"})
    assert "enrol the unit again" in run("doctor", "--dir", room.site.path / "b", "--lang", "en").stderr
    room.site.kill("b/desk")
