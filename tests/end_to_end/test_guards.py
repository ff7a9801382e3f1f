"""Bad and unauthorised input gets a clear answer and changes nothing."""

import socket
import struct
from urllib.parse import urlsplit

import pytest
import requests

from tests.support.demo import NORTH, OSAKA, RINGING, http
from tests.support.waiting import eventually
from tests.support.wire import LINK_ERRORS, Console, Peer, Phone, console_of, csrf_token, log_in, root, unit

AT = "2026-04-01T00:00:00Z"


@pytest.fixture
def phone(demo):
    with Phone(demo.caller_url()) as connected:
        yield connected


def unit_of(demo, centre, **options):
    return unit(f"https://127.0.0.1:{demo.port + 2}", centre, demo.path / centre / "a/keys", **options)


def dispatcher(centre):
    return {"centre": centre, "unit": "a", "user": "x", "name": "x"}


def test_a_phones_bad_events_are_refused_one_by_one(demo, phone):
    call_id = phone.dial()

    def message(**fields):
        return phone.draft("caller.message", call_id, text="あ") | fields

    cases = [
        ("not an event", "malformed"),
        ({}, "malformed"),
        (message(id="short"), "malformed"),
        (message(text=" \u3000\n"), "malformed"),
        (message(text=["あ"]), "malformed"),
        (message(text="\ud800"), "malformed"),
        (message(extra=float("nan")), "malformed"),
        (message(text="あ" * 1001), "too-large"),
        (message(extra="x" * 20_000), "too-large"),
        (message(id="centre-north-osaka:0123456789"), "forbidden"),
        (message(kind="call.completed", ring=1, heard=0, by=dispatcher(NORTH)), "forbidden"),
        (message(subject=f"{phone.origin}:0123456789"), "no-such-call"),
        (phone.draft("call.placed", emergency="taxi"), "malformed"),
        (phone.draft("call.placed", call_id, emergency="fire"), "malformed"),
    ]
    with console_of(demo) as console:
        console.call(call_id)
        calls = set(console.calls)
        assert [phone.refusal(event) for event, _ in cases] == [code for _, code in cases]
        phone.say(call_id, "🚑" * 1000)
        eventually(lambda: console.texts(call_id))
        assert (console.texts(call_id), set(console.calls)) == (["🚑" * 1000], calls)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("submit", ()),
        ("submit", ("x",)),
        ("submit", ([{}] * 21,)),
        ("follow", ("x",)),
        ("follow", ({"seq": -1},)),
    ],
)
def test_a_malformed_request_is_answered_and_the_link_goes_on(phone, name, arguments):
    assert phone.ask(name, *arguments)["error"]["code"] == "malformed"
    phone.call(phone.dial())


def test_a_frame_over_the_limit_closes_the_link_and_nothing_else(demo, phone):
    with pytest.raises(LINK_ERRORS):
        phone.dial(landmark="x" * 1_100_000)
    with Phone(demo.caller_url()) as again:
        # The last test's call was completed at the desk, and the gateway may not have heard yet.
        eventually(lambda: all(call["status"] == "completed" for call in list(again.calls.values())))


def test_one_caller_can_neither_read_nor_write_anothers_call(demo, phone):
    call_id = phone.dial()
    phone.say(call_id, "ひみつ")
    with Phone(demo.caller_url(OSAKA)) as other:
        assert other.refusal(other.draft("caller.message", call_id, text="あ")) == "no-such-call"
        other.call(other.dial(), delivered=True)
        assert call_id not in other.calls
        assert "ひみつ" not in repr(other.lines)


def test_one_centre_can_neither_read_nor_answer_anothers_call(demo, phone):
    call_id = phone.dial()
    theirs = phone.dial(choice="saved", saved="1")
    with unit_of(demo, OSAKA) as osaka, console_of(demo, OSAKA) as console:
        eventually(lambda: any(event["id"] == theirs for event in osaka.events))
        assert not any(event["subject"] == call_id for event in osaka.events)
        accept = {"at": AT, "ring": 1, "by": dispatcher(OSAKA)}
        assert osaka.refusal(osaka.draft("call.accepted", call_id, **accept)) == "no-such-call"
        assert (
            osaka.refusal(osaka.draft("call.accepted", theirs, **accept) | {"by": dispatcher(NORTH)})
            == "forbidden"
        )
        assert osaka.refusal(osaka.draft("caller.message", theirs, at=AT, text="あ")) == "forbidden"
        assert console.refusal(console.draft("call.accepted", call_id, ring=1)) == "no-such-call"
    demo.await_outputs(RINGING)


def test_a_console_cannot_speak_for_the_caller_or_a_colleague(demo, phone):
    call_id = phone.dial()
    with console_of(demo) as console:
        console.call(call_id)
        assert console.refusal(console.draft("caller.message", call_id, text="あ")) == "forbidden"
        console.send("call.accepted", call_id, ring=1, by=dispatcher(NORTH))
        assert console.call(call_id, status="active")["holder"]["user"] == "dispatcher"


def test_a_later_releases_events_are_kept_and_passed_on(demo, phone):
    call_id = phone.dial()
    with unit_of(demo, NORTH) as newer, console_of(demo) as console:
        event = newer.draft("call.flagged", call_id, at=AT, by=dispatcher(NORTH), colour={"hue": 3})
        assert newer.submit(event) == [{"outcome": "stored"}]
        eventually(lambda: event in newer.events)
        phone.say(call_id, "つづき")
        eventually(lambda: console.texts(call_id))
        assert console.faults == []


def test_the_unit_port_needs_a_certificate_and_survives_broken_handshakes(demo):
    with pytest.raises(LINK_ERRORS):
        unit_of(demo, NORTH, present_certificate=False).connect()
    for _ in range(10):
        with socket.create_connection(("127.0.0.1", demo.port + 2)) as connection:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            connection.sendall(b"\x16\x03\x01")
    pid = demo.pid("gateway")
    with socket.create_connection(("127.0.0.1", demo.port + 2)), unit_of(demo, NORTH) as proper:
        assert proper.pages > 0
    assert demo.pid("gateway") == pid


def test_a_socket_needs_its_credentials(demo):
    for url, hello in ((root(demo.caller_url()), {"token": ["x"]}), (root(demo.console_url()), {})):
        stranger = Peer(url, "", hello)
        with pytest.raises(LINK_ERRORS):
            stranger.connect()
        assert stranger.rejection["data"]["code"] == "unauthorised"


def test_a_socket_from_another_origin_is_refused_even_with_credentials(demo):
    foreign = {"origin": "http://127.0.0.1:1"}
    for peer in (Phone(demo.caller_url(), **foreign), Console(demo.console_url(), demo.login(), **foreign)):
        with pytest.raises(LINK_ERRORS):
            peer.connect()


def test_forms_need_their_csrf_token(demo):
    assert http().post(f"{demo.console_url()}login", data=demo.login()).status_code == 400
    session, _ = log_in(demo.console_url(), **demo.login())
    assert session.post(f"{demo.console_url()}logout").status_code == 400
    assert session.get(demo.console_url(), allow_redirects=False).status_code == 200


def test_logging_out_ends_the_open_socket_and_the_old_cookie(demo):
    with console_of(demo) as console:
        console.session.post(
            f"{demo.console_url()}logout", data={"csrf_token": csrf_token(console.page.text)}
        )
        eventually(lambda: not console.connected)
        with pytest.raises(LINK_ERRORS):
            console.connect()


def test_password_guesses_are_throttled_without_locking_colleagues_out(demo):
    statuses = [log_in(demo.console_url(), "nobody", "guess")[1].status_code for _ in range(6)]
    assert statuses == [401] * 5 + [429]
    assert (
        log_in(demo.console_url(), "ＤＩＳＰＡＴＣＨＥＲ ", demo.login()["password"])[1].url
        == demo.console_url()
    )


def test_every_page_has_a_strict_policy_and_sends_no_referer(demo):
    for url in (
        demo.caller_url(),
        demo.console_url(),
        demo.info["home"],
        root(demo.caller_url()) + "/missing",
    ):
        headers = http().get(url).headers
        assert headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in headers["Content-Security-Policy"]
        assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("no-referrer", "no-store")


@pytest.mark.only_sqlite
def test_no_secret_name_or_message_is_in_any_store_or_log(demo, phone):
    call_id = phone.dial()
    phone.say(call_id, "ないしょの話")
    with console_of(demo) as console:
        eventually(lambda: console.texts(call_id))
    assert http().get(f"{demo.caller_url()}/map/features?box=x").status_code == 400
    secrets = [urlsplit(demo.caller_url()).path[3:], demo.login()["password"], "消防 太郎", "ないしょの話"]
    files = demo.files("gateway", NORTH, "logs")
    assert {"gateway.db", "desk.db", "gateway.log"} <= {path.name for path in files}
    assert [(path, secret) for path in files for secret in secrets if secret.encode() in files[path]] == []


def test_guessing_is_throttled_but_a_valid_caller_at_the_same_address_gets_through(demo):
    guesses = [http().get(f"{root(demo.caller_url())}/c/guess{number}") for number in range(12)]
    assert {guess.status_code for guess in guesses} == {404, 429}
    assert guesses[-1].status_code == requests.codes.too_many_requests
    assert "tel:119" in guesses[-1].text
    with Phone(demo.caller_url()) as phone:
        phone.dial()
        demo.await_outputs(RINGING)
