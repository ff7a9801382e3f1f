"""Each feed against a server of its own kind. A feed runs for ever, so each is parked when its test ends."""

import socket
import threading
from contextlib import contextmanager

import pytest

from appliance.gateway.quakes import feeds
from appliance.gateway.quakes.feeds import jma_socket
from appliance.gateway.quakes.feeds.dmdata import Dmdata
from appliance.gateway.quakes.feeds.jma_frames import Framer
from appliance.gateway.quakes.feeds.jma_socket import JmaSocket
from appliance.gateway.quakes.formats.packing import MAX_BYTES
from appliance.gateway.quakes.settings import DmdataSettings, JmaSocketSettings
from tests.support import feeds as far
from tests.support.feeds import JmaSender, frame, jma_frame
from tests.support.ports import free_ports
from tests.support.waiting import eventually

GOOD = b"<Report>whole</Report>"


class Tray:
    def __init__(self):
        self.taken, self.dropped = [], []

    def take(self, feed, content, *, marked_test=False):
        self.taken.append((content, marked_test))

    def drop(self, feed, why):
        self.dropped.append(why)


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    for module, name in ((feeds, "REDIAL_S"), (feeds, "FIRST_PAUSE_S"), (jma_socket, "STALLED_S")):
        monkeypatch.setattr(module, name, 0.3)


@pytest.fixture
def tray():
    return Tray()


@contextmanager
def running(feed):
    threading.Thread(target=feed.open(), daemon=True).start()
    yield feed
    feed._note_loss = lambda _: threading.Event().wait()


@contextmanager
def listening(tray, **options):
    address = f"127.0.0.1:{free_ports()}"
    settings = {"kind": "jma-socket", "name": "jma", "listen": address, "senders": "127.0.0.1"} | options
    with (
        running(JmaSocket(JmaSocketSettings(**settings), tray)) as feed,
        JmaSender.dialling(address) as sender,
    ):
        yield feed, sender


@pytest.fixture
def server(tmp_path):
    with far.Dmdata(tmp_path) as started:
        yield started


def dialling(server, tray, **options):
    return running(Dmdata(DmdataSettings(**server.settings | {"silence_s": 600} | options), tray))


@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_frames_are_the_same_however_tcp_splits_and_merges_them(size):
    stream, framer = jma_frame(GOOD) + frame(b"EN", b"chk") + jma_frame(b"37 03 00", b"AN"), Framer()
    frames = [each for at in range(0, len(stream), size) for each in framer.feed(stream[at : at + size])]
    assert [each.kind for each in frames] == [b"BI", b"EN", b"AN"]
    assert [frames[0].telegram(), frames[2].telegram()] == [(GOOD, False), (b"37 03 00", False)]


@pytest.mark.parametrize("size", [40, 10_000])
@pytest.mark.parametrize(
    "cut",
    [jma_frame(GOOD)[:-5], jma_frame(GOOD)[:-30], b"00397222BIE", b"99999999BIE"],
    ids=["nearly-whole", "half", "long", "oversized"],
)
def test_a_frame_that_was_cut_short_does_not_swallow_those_right_behind_it(cut, size):
    stream, framer = cut + jma_frame(GOOD) * 2, Framer()
    frames = [each for at in range(0, len(stream), size) for each in framer.feed(stream[at : at + size])]
    assert ([each.telegram() for each in frames], framer.skipped) == ([(GOOD, False)] * 2, len(cut))


def test_a_checkpoint_is_answered_with_the_frames_first_thirty_bytes(tray):
    with listening(tray) as (_, sender):
        sender.connection.sendall(sent := jma_frame(GOOD, b"bI", test=True))
        assert sender.answer() == b"00000033ENACK" + sent[:30]
    assert tray.taken == [(GOOD, True)]


def test_a_checksum_that_differs_drops_nothing(tray):
    sent = bytearray(jma_frame(GOOD))
    sent[20] ^= 0xFF
    with listening(tray) as (_, sender):
        sender.connection.sendall(sent)
        sender.check()
    assert (tray.taken, tray.dropped) == ([(GOOD, False)], [])


@pytest.mark.parametrize(
    "bad",
    [
        jma_frame(GOOD)[:-5],
        b"GET / HTTP/1.1\r\n\r\n",
        frame(b"BI", bytes(MAX_BYTES + 1)),
        frame(b"BI", b"short"),
    ],
    ids=["truncated", "garbage", "oversized", "no-bch"],
)
def test_after_a_bad_frame_the_next_works(tray, bad):
    with listening(tray) as (_, sender):
        sender.connection.sendall(bad)
        eventually(lambda: tray.dropped)
        sender.send(GOOD)
    assert tray.taken == [(GOOD, False)]


def test_only_the_named_senders_may_connect(tray):
    with listening(tray, senders="192.0.2.1") as (_, stranger):
        assert stranger.connection.recv(1) == b""


def test_a_sender_that_goes_silent_is_lost_and_hung_up_on(tray):
    with listening(tray, silence_s=1) as (feed, sender):
        assert sender.connection.recv(1) == b""
        assert eventually(feed.trouble) == "it has gone silent"


def test_it_dials_a_sender_that_listens_and_dials_again(tray):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        settings = JmaSocketSettings(
            kind="jma-socket", name="jma", connect=f"127.0.0.1:{listener.getsockname()[1]}"
        )
        with running(JmaSocket(settings, tray)):
            for _ in range(2):
                with JmaSender(listener.accept()[0]) as sender:
                    sender.send(GOOD)
    assert len(tray.taken) == 2


def test_dmdata_is_asked_for_drills_too_and_its_pings_are_answered(server, tray):
    with dialling(server, tray) as feed:
        server.say({"type": "ping", "pingId": "p1"})
        server.send(GOOD, test=True)
        eventually(lambda: tray.taken and server.heard)
        assert feed.trouble() == ""
    assert (tray.taken, server.heard) == ([(GOOD, True)], [{"type": "pong", "pingId": "p1"}])
    assert server.asked[0]["test"] == "including"
    assert {"eew.forecast", "eew.warning"} < set(server.asked[0]["classifications"])


def test_after_bad_messages_the_next_works_on_the_same_socket(server, tray):
    with dialling(server, tray):
        server.say('{"type": "data", "body": "PD94')
        server.say({"type": "data", "encoding": "base64", "body": "!"})
        server.say({"type": "data", "body": "x" * 2 * MAX_BYTES})
        server.send(bytes(MAX_BYTES + 1))
        server.send(GOOD)
        eventually(lambda: tray.taken)
    assert (tray.taken, len(tray.dropped), server.opened) == ([(GOOD, False)], 4, 1)


def test_a_socket_that_goes_silent_with_no_close_is_lost_freed_and_opened_again(server, tray):
    with dialling(server, tray, silence_s=1) as feed:
        eventually(lambda: {"type": "ping"} in server.heard)
        server.is_silent, opened = True, server.opened
        eventually(feed.trouble)
        eventually(lambda: server.opened > opened, "a socket in the contract's one place")
        server.is_silent = False
        eventually(lambda: not feed.trouble())


def test_a_restart_of_the_server_is_ridden_out(server, tray):
    with dialling(server, tray):
        server.say({"type": "error", "code": 4503, "error": "restart", "close": True})
        eventually(lambda: server.opened == 2)
        server.send(GOOD)
        eventually(lambda: tray.taken)


def test_a_wrong_key_or_certificate_is_named(server, tray, tmp_path):
    (tmp_path / "wrong.txt").write_text("wrong")
    for options, cause in (
        ({"key_file": tmp_path / "wrong.txt"}, "the key (401)"),
        ({"authority": None}, "CERT"),
    ):
        with dialling(server, tray, **options) as feed:
            assert cause in eventually(feed.trouble)
