"""Peers that speak the link as docs/link.md describes it. They share no code with the product."""

import json
import re
import secrets
import select
import ssl
import threading
import time
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit
from weakref import WeakKeyDictionary

import socketio

from tests.support.demo import NORTH, QUIET, http
from tests.support.waiting import PATIENCE_S, eventually

LINK_ERRORS = (socketio.exceptions.SocketIOError, OSError)
_clearing_sessions = WeakKeyDictionary()


class SharedTls(ssl.SSLSocket):
    """The client reads on one native thread and writes on another, which OpenSSL does not allow at once."""

    _turn = threading.Lock()

    def recv(self, *arguments):
        if not self.pending():
            select.select([self], [], [], PATIENCE_S)
        with self._turn:
            return super().recv(*arguments)

    def send(self, *arguments):
        with self._turn:
            return super().send(*arguments)


def _trusting(authority):
    context = ssl.create_default_context(cafile=authority)
    context.sslsocket_class = SharedTls
    return context


class Peer:
    """Follows its feed in the background, from where it left off, and submits on request."""

    def __init__(self, url, origin, /, hello=None, headers=None, **socket_options):
        self.origin = origin
        self.calls, self.lines, self.events, self.signals, self.faults = {}, {}, [], [], []
        self.pages, self.templates, self.annunciator = 0, [], {}
        self.body, self.resets = {}, 0
        self.rejection = self.board = self.view = None
        self._url, self._hello, self._headers = url, {"version": 1, **(hello or {})}, headers or {}
        self._socket_options = {"http_no_proxy": ["*"], **socket_options}
        self._cursor = None
        self._lock = threading.Lock()
        self._io = None

    def __enter__(self):
        self.connect()
        return self

    def __exit__(self, *_):
        self.cut()

    @property
    def connected(self):
        return bool(self._io and self._io.connected)

    def connect(self):
        io = self._io = socketio.Client(
            reconnection=False,
            handle_sigint=False,
            request_timeout=PATIENCE_S,
            websocket_extra_options=dict(self._socket_options),
        )
        io.on("page", lambda page: self._take(io, page))
        io.on("signal", self.signals.append)
        io.on("connect_error", lambda error: setattr(self, "rejection", error))
        io.connect(self._url, self._headers, self._hello, ["websocket"], wait_timeout=PATIENCE_S)
        pages = self.pages
        io.emit("follow", self._cursor)
        eventually(lambda: self.pages > pages or not io.connected, "the first page")

    def cut(self):
        """Drop the connection with no goodbye, as a tunnel does."""
        io, self._io = self._io, None
        with suppress(AttributeError, OSError):
            io.eio.ws.abort()

    def draft(self, kind, subject=None, **fields):
        event_id = f"{self.origin}:{secrets.token_hex(16)}"
        return {"id": event_id, "kind": kind, "subject": subject or event_id, **fields}

    def tell(self, name, message):
        if io := self._io:
            io.emit(name, message)

    def ask(self, name, *arguments):
        io, answers = self._io, []
        if io is None:
            raise ConnectionError("not connected")
        io.emit(name, arguments, callback=answers.append)
        eventually(lambda: answers or not io.connected, f"an answer to {name}")
        if not answers:
            raise ConnectionError("the link dropped")
        return answers[0]

    def await_answer(self, name, argument):
        """As `ask`, but woken by the answer, for timing it."""
        return self._io.call(name, argument, timeout=PATIENCE_S)

    def submit(self, *events):
        return self.ask("submit", list(events))["receipts"]

    def refusal(self, event):
        (receipt,) = self.submit(event)
        assert receipt["outcome"] == "refused", receipt
        assert receipt["reason"]
        return receipt["code"]

    def send(self, kind, subject=None, **fields):
        event = self.draft(kind, subject, **fields)
        assert self.submit(event) == [{"outcome": "stored"}]
        return event["id"]

    def deliver(self, event, pause_s=0):
        """What an outbox does: send until there is a receipt, through any number of drops."""

        def attempt():
            with suppress(*LINK_ERRORS):
                if not self.connected:
                    self.connect()
                if self.submit(event) == [{"outcome": "stored"}]:
                    return True
            time.sleep(pause_s)
            return False

        eventually(attempt, "a receipt")
        return event["id"]

    def call(self, call_id, **wanted):
        """Wait until the feed shows the call with these values."""

        def shown():
            call = self.calls.get(call_id)
            return call if call and wanted.items() <= call.items() else None

        return eventually(shown, f"a call with {wanted}")

    def texts(self, call_id, side=None):
        with self._lock:
            lines = [line for line in self.lines.values() if line["call"] == call_id]
        lines.sort(key=lambda line: (line["standing"] != "settled", line["position"]))
        return [line["text"] for line in lines if side in (None, line["side"])]

    def _take(self, io, page):
        with self._lock:
            if io is not self._io:
                return
            body = self.body = page["body"]
            self.resets += page["reset"]
            self.calls.update({call["id"]: call for call in body.get("calls", [])})
            self.lines.update({line["id"]: line for line in body.get("lines", [])})
            self.events += body.get("events", [])
            self.board = body.get("dispatch", self.board)
            self.view = body.get("view", self.view)
            self.templates = body.get("templates", self.templates)
            self.faults = body.get("faults", [])
            self.annunciator = body.get("annunciator")
            self._cursor = page["cursor"]
            self.pages += 1
        with suppress(*LINK_ERRORS):
            io.emit("follow", page["cursor"])


def root(url):
    return urlsplit(url)._replace(path="").geturl()


def page_setup(html):
    return json.loads(re.search(r'id="setup">(.*?)</script>', html, re.S)[1])


def _cookies(jar):
    return "; ".join(f"{name}={value}" for name, value in jar.items())


def csrf_token(html):
    return re.search(r'name="csrf_token" value="([^"]+)"', html)[1]


class Phone(Peer):
    def __init__(self, url, authority=None, **options):
        page = http().get(url, verify=authority or True)
        setup = page_setup(page.text)
        if authority:
            options["sslopt"] = {"context": _trusting(authority)}
        options.setdefault("headers", {"Cookie": _cookies(page.cookies)})
        super().__init__(root(url), setup["origin"], {"token": setup["token"]}, **options)

    def dial(self, emergency="ambulance", choice="home", **place):
        return self.send("call.placed", emergency=emergency, choice=choice, **place)

    def say(self, call_id, text):
        return self.send("caller.message", call_id, text=text)


class Terminal(Peer):
    """A station's, a vehicle's or a wall board's."""

    def __init__(self, url):
        setup = page_setup(http().get(url).text)
        super().__init__(root(url), setup["origin"], {"token": setup["token"]})

    def press(self, status):
        return self.send("dispatch.pressed", status=status, seen=self.view["seen"])

    def order(self):
        return eventually(lambda: self.view["orders"], "an order")[0]

    def acknowledge(self):
        order = self.order()
        return self.send("dispatch.acknowledged", order["incident"], order=order["id"])


def log_in(url, user, password, authority=None):
    session = http()
    session.verify = authority or True
    form = {"user": user, "password": password, "csrf_token": csrf_token(session.get(url).text)}
    return session, session.post(f"{url}login", data=form)


class Console(Peer):
    def __init__(self, url, login, session=None, authority=None, **options):
        """With the `session` of an earlier console, it logs in only if that login has ended."""
        self.session, self.page = session, session and session.get(url)
        if not session or self.page.history:
            self.session, self.page = log_in(url, **login, authority=authority)
        if authority:
            options["sslopt"] = {"context": _trusting(authority)}
        cookies = _cookies(self.session.cookies)
        super().__init__(
            root(url), page_setup(self.page.text)["origin"], headers={"Cookie": cookies}, **options
        )

    def accept(self, call_id):
        return self.send("call.accepted", call_id, ring=self.call(call_id, status="waiting")["ring"])

    def say(self, call_id, text):
        return self.send("dispatcher.message", call_id, text=text)

    def act(self, kind, call_id, **fields):
        return self.send(kind, call_id, ring=self.call(call_id)["ring"], **fields)

    def report(self, kind="急病", address="豊中市本町1-2-3"):
        incident = self.send("dispatch.opened")
        self.send("dispatch.amended", incident, type=kind, address=address)
        return incident

    def incident(self, incident):
        return self.session.get(f"{self.page.url}dispatch/incidents/{incident}").json()

    def order(self, incident, *names, command="出場指令"):
        """A draft of the next alarm."""
        ids = [each["id"] for each in self.board["vehicles"] if each["name"] in names]
        level = self.incident(incident)["plan"]["level"]
        return self.draft("dispatch.ordered", incident, command=command, level=level, vehicles=ids)

    def complete(self, call_id):
        call = self.call(call_id, status="active")
        return self.send(
            "call.completed", call_id, ring=call["ring"], heard=call["caller_messages"], flags=call["flags"]
        )


def unit(url, centre, keys, *, present_certificate=True, check_hostname=True):
    """A peer on the gateway's unit port, with the credentials in the folder `keys`."""
    context = _trusting(keys / "authority.crt")
    context.check_hostname = check_hostname
    if present_certificate:
        context.load_cert_chain(keys / "unit.crt", keys / "unit.key")
    return Peer(url, f"centre-{centre}", sslopt={"context": context}, suppress_origin=True)


def console_of(demo, centre=NORTH, account="dispatcher"):
    eventually(lambda: is_healthy(demo.console_url(centre)), f"the desk of {centre}")
    return Console(demo.console_url(centre), demo.login(centre, account))


def is_healthy(console_url):
    try:
        return http().get(f"{console_url}health", timeout=5).ok
    except OSError:
        return False


def _clearing_console(demo, centre):
    """It keeps its login from test to test, since checking a password costs more than most tests do."""
    url, sessions = demo.console_url(centre), _clearing_sessions.setdefault(demo, {})
    eventually(lambda: is_healthy(url), f"the desk of {centre}")
    console = Console(url, demo.login(centre), sessions.get(url))
    sessions[url] = console.session
    console.session.headers["Connection"] = "close"  # one left idle would be closed under a later request
    return console


def clear_desks(demo):
    """Complete every open call and acknowledge every fault."""
    with ExitStack() as stack:
        consoles = [stack.enter_context(_clearing_console(demo, each["id"])) for each in demo.info["centres"]]

        def is_clear():
            cleared = [clear_console(console) for console in consoles]
            return all(cleared) and all(
                demo.outputs(centre["id"]) == QUIET for centre in demo.info["centres"]
            )

        eventually(is_clear, "the desks to be clear")


def clear_console(console):
    """One try. True if there was nothing to do."""
    pages, faults = console.pages, console.faults
    open_calls = [
        call for call in list(console.calls.values()) if call["status"] in ("waiting", "active", "held")
    ]
    for call in open_calls:
        state = {"ring": call["ring"], "heard": call["caller_messages"], "flags": call["flags"]}
        take = "call.accepted" if call["status"] == "waiting" else "call.taken-over"
        kinds = (take, "call.transfer-cancelled", "call.completed")
        console.submit(*(console.draft(kind, call["id"], **state) for kind in kinds))
    for fault in faults:
        headers = {"X-CSRFToken": csrf_token(console.page.text)}
        console.session.post(f"{console.page.url}alarms/{fault['key']}/acknowledge", headers=headers)
    if open_calls or faults:
        eventually(lambda: console.pages > pages)
    return not open_calls and not faults
