"""Each route and socket event has a guard. They are read from the applications, so a new one is tried too."""

import re
import ssl
from urllib.parse import quote

import pytest
from flask import Blueprint

from appliance.desk.dispatch.terminals import port as terminal_port
from appliance.desk.service import Service as Desk
from appliance.desk.settings import DeskFolder
from appliance.desk.staff.guard import OPEN_ROUTES
from appliance.gateway.service import Service as Gateway
from appliance.gateway.settings import GatewayFolder
from appliance.runtime.green import PEER_CERTIFICATE
from tests.support.demo import NORTH, OSAKA, http, timers
from tests.support.office import registrar_of
from tests.support.stores import sql
from tests.support.wire import csrf_token, log_in, root

ROLES = ("dispatcher", "registrar", "admin")
# Who may enter, by the start of the path. It is written apart from the product's own table on purpose.
DESK_DOORS = {
    r"/($|calls|alarms/|quakes/|dispatch/|reports/1\b)": {"dispatcher"},
    r"/(map/|places$)": {"dispatcher", "registrar"},
    r"/(status|reports($|/3\b))": {"dispatcher", "admin"},
    r"/register/": {"registrar"},
    r"/admin/": {"admin"},
    r"/(logout|password)$": set(ROLES),
}
# These hold nothing personal, or have a secret of their own in the address.
PUBLIC = r"/($|static/|offline\.js$|terms$|apply|pickup/)"


def doors(app):
    """Each method and path, with a stand-in for every variable part."""
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<[^>]+>", "1", re.sub(r"<any\(['\"]?([\w-]+)[^>]+>", r"\1", rule.rule))
        for method in rule.methods - {"OPTIONS", "HEAD"}:
            yield rule.endpoint, method, path


@pytest.fixture(scope="module")
def demo_options():
    return ["--dispatch", *timers()]


def certificate(demo, centre):
    pem = (demo.path / centre / "a/keys/unit.crt").read_text()
    return {PEER_CERTIFICATE: ssl.PEM_cert_to_DER_cert(pem)}


@pytest.fixture(scope="module")
def desk(running_demo):
    return Desk(DeskFolder(running_demo.path / NORTH / "a"))


@pytest.fixture(scope="module")
def gateway(running_demo):
    return Gateway(GatewayFolder(running_demo.path / "gateway"))


@pytest.mark.parametrize("role", [None, *ROLES])
def test_each_page_of_the_desk_is_closed_to_all_but_its_own_roles(demo, desk, role):
    assert {"staff.login", "first_run.set_up", "moving.arrive", "health", "static"} == OPEN_ROUTES
    url = demo.console_url()
    session = log_in(url, **demo.login(account=role))[0] if role else http()
    token = {"X-CSRFToken": csrf_token(session.get(f"{url}login").text)}
    closed = 0
    for endpoint, method, path in doors(desk.console()):
        if endpoint in OPEN_ROUTES:
            continue
        (allowed,) = [roles for start, roles in DESK_DOORS.items() if re.match(start, path)]
        if role not in allowed:
            answer = session.request(method, root(url) + path, headers=token, allow_redirects=False)
            home = {"registrar": "/register/", "admin": "/admin/"}.get(role)
            expected = (303, "/login") if role is None else (303, home) if path == "/" else (403, None)
            assert (answer.status_code, answer.headers.get("Location")) == expected, (method, path)
            closed += 1
        elif method == "GET":
            answer = session.get(root(url) + path)
            assert answer.status_code not in (401, 403, 500), path
            assert not answer.url.endswith("/login"), path
    assert closed > 10


def test_a_page_that_nobody_was_allowed_is_closed_to_everybody(demo, desk):
    app, forgotten = desk.console(), Blueprint("forgotten", __name__)
    forgotten.add_url_rule("/forgotten", "page", lambda: "open")
    app.register_blueprint(forgotten)
    client = app.test_client()
    assert client.get("/forgotten").status_code == 303
    for role in ROLES:
        client.post(
            "/login", data={**demo.login(account=role), "csrf_token": csrf_token(client.get("/login").text)}
        )
    assert (client.get("/admin/").status_code, client.get("/forgotten").status_code) == (200, 403)


def test_each_route_of_the_caller_port_needs_a_personal_url_unless_it_is_listed_as_public(gateway):
    app = gateway.caller_port()
    personal = [(method, path) for _, method, path in doors(app) if not re.match(PUBLIC, path)]
    assert len(personal) > 10
    for number, (method, path) in enumerate(personal):
        assert path.startswith("/c/1"), path
        answer = app.test_client().open(
            path, method=method, environ_base={"REMOTE_ADDR": f"192.0.2.{number}"}
        )
        assert answer.status_code == 404, path
        assert "あなた専用の URL" in answer.text, path


def test_each_route_of_the_terminals_port_needs_a_terminals_own_address(demo, desk):
    closed = [
        door for door in doors(terminal_port.create_app(desk._dispatch)) if not re.match(PUBLIC, door[2])
    ]
    assert len(closed) > 5
    session, _ = log_in(demo.console_url(), **demo.login())
    for _, method, path in closed:
        assert path.startswith("/t/1"), path
        assert session.request(method, root(demo.terminal("")) + path).status_code == 404, path


def test_each_route_of_the_unit_port_needs_an_enrolled_unit_and_the_register_its_own_department(
    demo, gateway
):
    app = gateway.unit_port()
    staff = {"Hinomi-Staff": "registrar", "Hinomi-Department": quote("豊中市消防局")}

    def ask(method, path, environ):
        return app.test_client().open(path, method=method, headers=staff, json={}, environ_base=environ)

    assert ask("GET", "/register/callers", certificate(demo, NORTH)).status_code == 200
    assert [ask("GET", "/unit", each).json for each in ({}, certificate(demo, NORTH))] == [
        {"enrolled": False},
        {"enrolled": True},
    ]
    for _, method, path in (door for door in doors(app) if door[2] != "/unit"):
        assert ask(method, path, {PEER_CERTIFICATE: b"other"}).status_code == (
            404 if "/calls/" in path else 403
        ), path
        if not path.startswith(("/calls/", "/centre/", "/unit/")):
            assert ask(method, path, certificate(demo, OSAKA)).json["code"] == "not-your-department", path


class Socket:
    """A peer on an application's own socket server, which runs no timer here and so never hangs up first."""

    def __init__(self, app, hello, client=None):
        self._io = app.extensions["socketio"]
        self._peer = self._io.test_client(app, auth={"version": 1, **hello}, flask_test_client=client)

    def is_admitted(self):
        return self._peer.is_connected()

    def refusals(self):
        # `follow` only queues a request. The tests of sockets closing show that its page is guarded.
        events = set(self._io.server.handlers["/"]) - {"connect", "disconnect", "follow"}
        assert events
        return {self._peer.emit(event, [], callback=True).get("error", {}).get("code") for event in events}


def test_each_socket_event_is_refused_once_the_right_to_connect_is_gone(demo, desk, gateway):
    console = desk.console()
    clients = {role: console.test_client() for role in ROLES}
    for role, client in clients.items():
        login = demo.login(account="dispatcher2" if role == "dispatcher" else role)
        client.post("/login", data={**login, "csrf_token": csrf_token(client.get("/login").text)})
    registrar = registrar_of(demo)
    caller = registrar.register()
    token = registrar.issue(caller).rpartition("/")[2]

    assert not any(
        Socket(app, {}).is_admitted() for app in (console, gateway.caller_port(), gateway.unit_port())
    )
    assert not any(Socket(console, {}, clients[role]).is_admitted() for role in ("registrar", "admin"))
    sockets = [Socket(console, {}, clients["dispatcher"]), Socket(gateway.caller_port(), {"token": token})]
    assert all(socket.refusals() <= {None, "malformed"} for socket in sockets)

    sql(demo.path / NORTH / "a", "DELETE FROM login WHERE user = 'dispatcher2'")
    registrar.post(f"/register/callers/{caller}/suspend", {"reason": "other"})
    assert [socket.refusals() for socket in sockets] == [{"unauthorised"}, {"suspended"}]
