"""The short way for a link's frames gives what the long way does, however they are cut or held up."""

import json
import secrets
import socket
import ssl
import subprocess
import sys
import time
from contextlib import closing, suppress

import pytest
import websocket
from websocket import ABNF

from tests.support.data import CHECKOUT
from tests.support.ports import free_ports
from tests.support.site import write_certificate
from tests.support.waiting import PATIENCE_S, eventually


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("echo"), free_ports()
    write_certificate(folder / "site.crt", folder / "site.key")
    command = [sys.executable, "-m", "tests.support.echo", folder, str(port), str(port + 1)]
    with (folder / "log").open("w") as log, subprocess.Popen(command, cwd=CHECKOUT, stderr=log) as process:
        yield {"ws": port, "wss": port + 1}, ssl.create_default_context(cafile=folder / "site.crt")
        process.kill()
    assert "Traceback" not in (folder / "log").read_text()


@pytest.fixture(params=["ws", "wss"])
def line(server, request):
    ports, tls = server

    def dial():
        with suppress(ConnectionRefusedError):
            return websocket.create_connection(
                f"{request.param}://127.0.0.1:{ports[request.param]}/socket.io/?EIO=4&transport=websocket",
                sslopt={"context": tls},
                sockopt=[(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)],
                http_no_proxy=["*"],
                suppress_origin=True,
                skip_utf8_validation=True,
                timeout=PATIENCE_S,
            )

    with closing(eventually(dial)) as opened:
        opened.recv()
        opened.send("40" + json.dumps({"version": 1, "name": secrets.token_hex(4)}))
        assert opened.recv().startswith("40")
        yield opened


def signal(answer_id="", **body):
    return f"42{answer_id}" + json.dumps(["signal", {"name": "any", "body": body}], ensure_ascii=False)


def frame(data, opcode=ABNF.OPCODE_TEXT, fin=1):
    return ABNF.create_frame(data, opcode, fin).format()


def heard(line):
    while (packet := line.recv()) == "2":
        line.send("3")
    return json.loads(packet[packet.index("[") :])[-1]


def test_frames_of_each_length_are_read_alike_whole_run_together_or_cut_anywhere(line):
    texts = ["", "あ", *("x" * size for size in range(72, 78)), "救急" * 2000]
    frames = [frame(signal(text=text)) for text in texts]
    for pieces in (frames, [b"".join(frames)]):
        for piece in pieces:
            line.sock.sendall(piece)
        assert [heard(line)["body"]["text"] for _ in texts] == texts
    for cut in range(1, 12):
        line.sock.sendall(frames[-1] + frames[-2][:cut])
        assert heard(line)["body"]["text"] == texts[-1]
        line.sock.sendall(frames[-2][cut:])
        assert heard(line)["body"]["text"] == texts[-2]


def test_a_message_in_fragments_with_a_ping_between_keeps_its_place(line):
    middle = signal(text="2")
    fragments = frame(middle[:9], fin=0) + frame("", ABNF.OPCODE_PING) + frame(middle[9:], ABNF.OPCODE_CONT)
    line.sock.sendall(frame(signal(text="1")) + fragments + frame(signal(text="3")))
    assert [heard(line)["body"]["text"] for _ in range(3)] == ["1", "2", "3"]


def test_a_peer_that_reads_late_gets_all_in_order_and_its_answer_last(line):
    line.send(signal("7", text="x" * 10_000, times=1000))
    time.sleep(0.3)  # for every buffer to fill
    assert [heard(line)["name"] for _ in range(1000)] == list(map(str, range(1000)))
    assert heard(line) == {}


@pytest.mark.parametrize(
    ("body", "code"),
    [({"text": "x" * 17_000}, "too-large"), ({"number": float("nan")}, "malformed")],
)
def test_a_signal_past_a_limit_is_refused_and_the_link_goes_on(line, body, code):
    line.send(signal("1", **body))
    assert heard(line)["error"]["code"] == code
    line.send(signal(text="next"))
    assert heard(line)["body"] == {"text": "next"}


def test_a_frame_with_no_mask_closes_the_connection(line):
    line.sock.sendall(b"\x81\x08" + b'42["a"] ')
    assert line.recv_frame().opcode == ABNF.OPCODE_CLOSE
