"""Enrolling by code, with a real gateway. It throttles at the tenth refusal, which these stay below."""

import itertools
import json
import re
import socket
import ssl
import threading
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPSConnection
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from appliance.desk.settings import DeskFolder
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.fleet.enrolment_door import REFUSALS
from appliance.gateway.service import Service
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import journal
from appliance.runtime.credentials import Credentials
from appliance.runtime.enrolment.code import Code
from appliance.runtime.enrolment.messages import BODY_BYTES, PROTOCOL
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.tls import guest_tls
from tests.support.commands import refusal, results
from tests.support.demo import http
from tests.support.enrolment import power_cut
from tests.support.waiting import eventually
from tests.support.wire import unit


def knock(gateway, path, body=b"{}", *, method="POST", source="127.0.0.2", protocol=PROTOCOL):
    """With no certificate."""
    tls = guest_tls(protocol, None)
    line = HTTPSConnection("127.0.0.1", gateway.port, timeout=30, source_address=(source, 0), context=tls)
    with closing(line):
        line.request(method, path, body, {"Content-Type": "application/json"})
        response = line.getresponse()
        return response.status, response.read()


def test_two_commands_take_a_blank_folder_to_a_unit_that_the_gateway_admits(gateway, tmp_path):
    (invited,) = results("unit", "invite", "north", "a", "--dir", gateway.path)
    command = ("desk", "enrol", "--dir", tmp_path / "a", "--code", invited["code"].lower())
    (enrolled,) = results(*command, "--gateway", gateway.url, "--simulated-pins")

    assert list(gateway.certificates("a")) == [enrolled["fingerprint"]]
    assert gateway.audited("north/a") == ["unit.invited", "unit.enrolled"]
    assert "simulated = true" in (tmp_path / "a/bridge.toml").read_text()
    keys = DeskFolder(tmp_path / "a").keys
    assert {path.name: path.stat().st_mode & 0o777 for path in keys.glob("*.key")} == {
        "store.key": 0o600,
        "unit.key": 0o600,
    }
    with unit(gateway.url, "north", keys) as link:
        assert link.connected
    with gateway.store.reading() as db:
        assert Code.parse(invited["code"]).letters not in str(
            db.execute_sql("SELECT * FROM invitation").fetchall()
        )
    assert "--replace" in refusal("unit", "invite", "north", "a", "--dir", gateway.path)


def test_a_code_serves_one_key_until_it_expires_or_is_withdrawn(gateway, tmp_path):
    withdrawn, code, late = gateway.invite("b"), gateway.invite("b"), gateway.invite("late")
    with pytest.raises(InputError, match="no such code"):
        gateway.enrol(tmp_path / "b", withdrawn)
    first = gateway.enrol(tmp_path / "b", code).credentials.fingerprint()
    gateway.sql("UPDATE invitation SET expires_at = '2026-01-01T00:00:00+00:00'")
    assert gateway.enrol(tmp_path / "b", code).credentials.fingerprint() == first
    for stale, why in ((code, "been used"), (late, "expired")):
        with pytest.raises(RefusedError, match=why):
            gateway.enrol(tmp_path / "other", stale)
    assert not DeskFolder.is_set_up(tmp_path / "other")
    assert gateway.audited("used") == ["unit.refused"]

    regretted = gateway.invite("regretted")
    results("unit", "revoke", "north", "regretted", "--dir", gateway.path)
    with pytest.raises(InputError, match="no such code"):
        gateway.enrol(tmp_path / "other", regretted)


def test_a_power_cut_at_any_step_is_mended_by_trying_again(gateway, tmp_path, monkeypatch):
    for renames in itertools.count():
        name, finished = f"cut-{renames}", None
        code = gateway.invite(name)
        with power_cut(monkeypatch, renames):
            finished = gateway.enrol(tmp_path / name, code)
        folder = gateway.enrol(tmp_path / name, code)
        folder.store().close()
        assert gateway.admits(folder.credentials)
        assert len(gateway.certificates(name)) == 1
        if finished:
            break
    assert renames > 5


def test_a_replaced_unit_works_until_the_code_is_used_and_then_loses_its_live_link(gateway, tmp_path):
    old = gateway.enrol(tmp_path / "old", gateway.invite("c"))
    code = gateway.invite("c", replace=True)
    with unit(gateway.url, "north", old.keys) as link:
        new = gateway.enrol(tmp_path / "new", code)
        eventually(lambda: not link.connected, "the link to be cut")
    assert (gateway.admits(old.credentials), gateway.admits(new.credentials)) == (False, True)


def test_a_revoked_unit_enrols_again_with_a_new_key_and_its_store_but_not_as_another(gateway, tmp_path):
    folder = gateway.enrol(tmp_path / "d", gateway.invite("d"))
    folder.store().write(lambda db: journal.count(db, "kept"))
    old_key = folder.credentials.key.read_bytes()
    gateway.revoke("d")

    others = gateway.invite("e")
    with pytest.raises(RefusedError, match="this is another unit"):
        gateway.enrol(tmp_path / "d", others)
    assert gateway.admits(gateway.enrol(tmp_path / "e", others).credentials)

    assert gateway.admits(gateway.enrol(tmp_path / "d", gateway.invite("d")).credentials)
    assert folder.credentials.key.read_bytes() != old_key
    with folder.store().reading() as db:
        assert journal.counted(db, "kept") == 1


@contextmanager
def go_between(gateway, path, *, names_its_own_authority):
    """It passes the first request on to the gateway, and keeps all that it is sent."""
    own, heard = Authority(path), []
    own.create(["127.0.0.1"])

    class Relay(BaseHTTPRequestHandler):
        def do_POST(self):
            heard.append(self.rfile.read(int(self.headers["Content-Length"])))
            answer = json.loads(knock(gateway, self.path, heard[-1])[1])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(
                json.dumps(answer | ({"authority": own.pem()} if names_its_own_authority else {})).encode()
            )

    with HTTPServer(("127.0.0.1", 0), Relay) as server:
        server.socket = own.guest_tls()().wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"https://127.0.0.1:{server.server_port}", heard
        server.shutdown()


@pytest.mark.parametrize("own", [True, False])
def test_a_server_in_between_is_not_trusted_and_hears_nothing_that_enrols(gateway, tmp_path, own):
    code = gateway.invite(f"between-{own:d}")
    with go_between(gateway, tmp_path / "between", names_its_own_authority=own) as (url, heard):
        with pytest.raises(InputError, match="not the gateway"):
            gateway.enrol(tmp_path / "unit", code, url)
        assert [json.loads(body) for body in heard] == [{"invitation": code.invitation}]
        assert not Credentials(tmp_path / "unit/keys").authority.exists()
        with pytest.raises(InputError, match="no such code"):
            gateway.enrol(tmp_path / "thief", Code(code.invitation))
        assert gateway.admits(gateway.enrol(tmp_path / "unit", code, url, gateway.url).credentials)


def test_a_mistake_is_explained_and_does_not_spend_the_code(gateway, tmp_path):
    code = gateway.invite("f")
    for url, why in (
        (gateway.caller_url, "always https"),
        (gateway.caller_url.replace("http", "https"), "did not answer as a gateway's unit port"),
        (f"https://127.0.0.1:{gateway.port + 2}", "refused"),
        ("https://127.0.0.1:99999", "out of range"),
        (f"https://localhost:{gateway.port}", "for that name"),
    ):
        with pytest.raises(InputError, match=why):
            gateway.enrol(tmp_path, code, url)
    assert gateway.certificates("f") == {}


def test_without_a_certificate_nothing_but_enrolment_is_reached(gateway):
    with pytest.raises((ssl.SSLError, ConnectionError)):
        knock(gateway, "/enrolment/authority", protocol="http/1.1")
    rules = list(Service(GatewayFolder(gateway.path)).unit_port().url_map.iter_rules())
    doors = {
        (method, re.sub(r"<[^>]+>", "1", rule.rule))
        for rule in rules
        for method in rule.methods - {"OPTIONS", "HEAD"}
    }
    assert len(doors) > 10
    for method, path in [*doors, ("GET", "/socket.io/?EIO=4&transport=polling")]:
        assert knock(gateway, path, None, method=method)[0] == 404, path
    assert http().post(f"{gateway.caller_url}/enrolment/authority", json={}).status_code == 404


def test_a_hello_that_comes_in_pieces_finds_the_same_door(gateway):
    incoming, outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = guest_tls(PROTOCOL, None).wrap_bio(incoming, outgoing)
    with socket.create_connection(("127.0.0.1", gateway.port), 30) as line:

        def persist(step):
            while True:
                with suppress(ssl.SSLWantReadError):
                    return step()
                sent = outgoing.read()
                for piece in (sent[:3], sent[3:40], sent[40:]):
                    line.sendall(piece)
                    time.sleep(0.02)
                incoming.write(line.recv(65536) or pytest.fail("the gateway hung up"))

        persist(client.do_handshake)
        client.write(b"GET /enrolment/authority HTTP/1.0\r\n\r\n")
        assert b" 405 " in persist(client.read)


def test_nonsense_is_refused_and_an_address_that_keeps_failing_is_throttled(gateway):
    code = gateway.invite("g")
    enquiry = json.dumps({"invitation": code.invitation})
    assert knock(gateway, "/enrolment/certificate", b" " * (BODY_BYTES + 1))[0] == 413
    nonsense = itertools.cycle([[], {"code": 1}, {"code": code.letters, "signing_request": "none"}])
    for body in itertools.islice(nonsense, REFUSALS):
        assert knock(gateway, "/enrolment/certificate", json.dumps(body), source="127.0.0.3")[0] == 409
    assert knock(gateway, "/enrolment/authority", enquiry, source="127.0.0.3")[0] == 429
    assert knock(gateway, "/enrolment/authority", enquiry)[0] == 200
