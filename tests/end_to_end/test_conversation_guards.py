"""Photos, mailed links, signals, answers, templates and transfers stay within their bounds."""

import re
import socket
import ssl
from urllib.parse import urlsplit

import pytest
from urllib3 import PoolManager

from tests.support import pictures
from tests.support.demo import NORTH, OSAKA, QUIET, http
from tests.support.waiting import PATIENCE_S, eventually
from tests.support.wire import Phone, console_of


@pytest.fixture
def phone(demo):
    with Phone(demo.caller_url()) as connected:
        yield connected


@pytest.fixture
def console(demo):
    with console_of(demo) as connected:
        yield connected


def photo_path(phone, call_id):
    return f"/calls/{call_id}/photos/{phone.draft('photo')['id']}"


def test_a_photo_is_stored_once_encrypted_and_shown_only_to_its_own_call(demo, phone, console):
    call_id = phone.dial()
    path = photo_path(phone, call_id)
    for _ in range(2):
        assert http().put(demo.caller_url() + path, pictures.jpeg()).json() == {"outcome": "stored"}
    phone.say(call_id, "以上")
    eventually(lambda: console.texts(call_id) == ["写真", "以上"])
    shown = console.session.get(demo.console_url() + path[1:]).content
    assert shown.startswith(b"\xff\xd8")
    assert not any(shown[200:232] in file.read_bytes() for file in demo.path.glob("gateway/gateway.db*"))

    assert http().get(demo.caller_url(OSAKA) + path).status_code == 404
    assert http().put(demo.caller_url(OSAKA) + path, pictures.jpeg()).status_code == 404
    keys = demo.path / OSAKA / "a/keys"
    tls = ssl.create_default_context(cafile=keys / "authority.crt")
    tls.load_cert_chain(keys / "unit.crt", keys / "unit.key")
    for other in (path, f"/calls/{call_id}/centres"):
        assert (
            PoolManager(ssl_context=tls).request("GET", f"https://127.0.0.1:{demo.port + 2}{other}").status
            == 404
        )


def test_a_phone_cannot_claim_a_photo_or_a_translation_of_its_own(phone, console):
    call_id = phone.dial()
    claims = {"photo": {"width": 1, "height": 1, "scanned": True}, "phrase": {"ja": "はい", "en": "No"}}
    line = phone.send("caller.message", call_id, text="はい", **claims)
    assert not claims.keys() & eventually(lambda: console.lines.get(line)).keys()


def test_a_huge_photo_is_refused_unread_and_a_stalled_one_delays_no_text(demo, phone, console):
    call_id = phone.dial()

    def begin(length):
        connection = socket.create_connection(("127.0.0.1", demo.port + 1), timeout=PATIENCE_S)
        path = urlsplit(demo.caller_url()).path + photo_path(phone, call_id)
        connection.sendall(f"PUT {path} HTTP/1.1\r\nHost: x\r\nContent-Length: {length}\r\n\r\nJFIF".encode())
        return connection

    with begin(2**31) as huge, begin(2**20):
        assert huge.recv(1000).startswith(b"HTTP/1.1 413")
        phone.say(call_id, "文字は先に")
        eventually(lambda: console.texts(call_id) == ["文字は先に"])


def test_a_mailed_link_opens_its_call_and_nothing_else(demo, phone, console):
    call_id, other = phone.dial(), phone.dial("fire")
    phone.say(other, "ひみつ")
    console.accept(call_id)
    console.send("callback.asked", call_id)
    link = eventually(lambda: re.search(r'href="(http[^"]+/c/[^"]+)"', demo.mail()))[1]

    page = http().get(link).text
    assert not any(
        private in page for private in ("消防 太郎", "岡上の町", other, urlsplit(demo.caller_url()).path)
    )
    with Phone(link) as mailed:
        phone.say(other, "もうひとつ")
        mailed.say(call_id, "戻りました")
        mailed.call(call_id, messages=1)
        assert (list(mailed.calls), len(mailed.lines)) == ([call_id], 1)
        assert mailed.refusal(mailed.draft("caller.message", other, text="あ")) == "no-such-call"
        assert mailed.refusal(mailed.draft("call.placed", emergency="fire")) == "forbidden"
    for path in (f"/plain/calls/{other}", "/plain/new", photo_path(phone, other)):
        assert http().get(link + path).status_code == 404
    assert urlsplit(link).path not in demo.logs()


def test_a_draft_reaches_only_its_own_calls_desk_and_is_never_stored(demo, phone, console):
    call_id = phone.dial()
    with Phone(demo.caller_url(OSAKA)) as other, console_of(demo, OSAKA) as osaka:
        signal = {"name": "here", "body": {"call": call_id, "draft": "うその下書き"}}
        assert other.ask("signal", signal)["error"]["code"] == "no-such-call"
        assert phone.ask("signal", signal | {"name": "early"})["error"]["code"] == "forbidden"
        assert phone.ask("signal", {"name": "here", "body": {"call": call_id, "draft": "た"}}) == {}
        assert [each["body"]["draft"] for each in eventually(lambda: console.signals)] == ["た"]
        assert osaka.signals == []
    assert console.call(call_id)["messages"] == 0


def test_answers_and_positions_are_checked(phone):
    call_id = phone.dial("fire")
    bad = [
        phone.draft("caller.answered", call_id, question="who", choices=["self"]),
        phone.draft("caller.answered", call_id, question="trapped", choices=["yes", "no"]),
        phone.draft("caller.answered", call_id, question="thing", text="あ" * 201),
        phone.draft("caller.moved", call_id, fix={"lat": 91, "lon": 0, "accuracy_m": 1}),
    ]
    assert [phone.refusal(event) for event in bad] == ["malformed", "malformed", "too-large", "malformed"]


def test_a_centre_has_at_most_a_hundred_templates_and_they_outlive_a_restart(demo, console):
    def edit(name, text):
        template = text and {"id": name, "words": {"ja": text}}
        return console.draft("template.edited", f"{console.origin}:templates", template=name, to=template)

    outcomes = [console.submit(edit(f"extra-{number}", "追加"))[0].get("code") for number in range(81)]
    assert outcomes == [None] * 80 + ["too-many"]
    assert (
        console.submit(edit("extra-0", "変更"), edit("door", None), edit("last", "最後"))
        == [{"outcome": "stored"}] * 3
    )
    demo.kill("north-osaka/a/desk")
    with console_of(demo) as again, console_of(demo, OSAKA) as osaka:
        words = {template["id"]: template["words"]["ja"] for template in again.templates}
        assert (len(words), words["extra-0"], "door" in words) == (100, "変更", False)
        assert len(osaka.templates) == 20


def test_a_transfer_that_the_gateway_refuses_is_undone_and_raises_a_fault(demo, phone, console):
    call_id = phone.dial()
    console.accept(call_id)
    assert (
        console.refusal(console.draft("call.transferred", call_id, ring=1, to={"id": NORTH, "name": "x"}))
        == "same-centre"
    )
    console.act("call.transferred", call_id, to={"id": "nowhere", "name": "どこか"})
    eventually(lambda: "refused" in [fault["key"] for fault in console.faults])
    console.call(call_id, ringing_at=[], ring=1, status="active")
    console.complete(call_id)
    phone.call(call_id, status="completed")
    assert demo.outputs(OSAKA) == QUIET


def test_a_search_takes_its_words_as_text(demo, phone, console):
    console.call(phone.dial(choice="away", landmark="100%_安心'堂"))

    def found(**query):
        answer = console.session.get(f"{demo.console_url()}calls", params=query)
        return len(answer.json()) if answer.ok else answer.status_code

    assert [found(words="0%_安心'"), found(words="1%堂"), found(words="x" * 101), found(until="soon")] == [
        1,
        0,
        400,
        400,
    ]
