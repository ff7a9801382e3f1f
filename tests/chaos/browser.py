"""A browser's end of the link, after `web/common/static/link.js`, which notes all that passes.

It speaks Socket.IO's few frames itself, so that one thread does everything in a known order.
"""

import json
import re
import socket
import ssl
import time
from contextlib import suppress

import websocket

BATCH_EVENTS = 20
RETRY_S = 1
TICK_S = 0.05
TAKEOVER_S = 1.3
_FRAME = re.compile(r"(4\d|\d)(\d*)(.*)", re.S)


class Browser:
    silence_s = 3.5
    has_spare = False

    def __init__(self, name, host, certificate, history, dice):
        self.name, self.host, self.certificate = name, host, certificate
        self.history, self.dice = history, dice
        self.origin = self.hello = self.cookies = None  # from `open_page`
        self.outbox, self.calls, self.board = {}, {}, None
        self.is_online = False
        self._tls = ssl.create_default_context(cafile=certificate)
        self._socket = self._cursor = self._server = self._batch = None
        self._held, self._forwarded, self._seen = set(), set(), {}
        self._lone, self._turn = set(), 0
        self._is_admitted = False
        self._page_due = self._receipts_due = self._resume_at = self._remind_at = 0.0

    def open_page(self):
        """Sets `origin`, `hello` and `cookies`, or raises `OSError`."""
        raise NotImplementedError

    def send(self, kind, subject=None, **fields):
        event_id = f"{self.origin}:{self.dice.getrandbits(128):032x}"
        event = {"id": event_id, "kind": kind, "subject": subject or event_id, **fields}
        self.history.note("made", who=self.name, event=event)
        self._held -= self._lone
        self.outbox[event_id] = event, time.monotonic()
        return event_id

    def unanswered(self):
        return [event for key, (event, _) in self.outbox.items() if key not in self._held]

    def reload(self):
        """It sends again what it was asked to keep, as it would after F5."""
        self._held.clear()

    def turn(self):
        """A few hundredths of a second of its life, or one try at dialling."""
        try:
            if self._socket is None:
                self._dial()
            self._flush()
            with suppress(websocket.WebSocketTimeoutException):
                self._take(self._socket.recv())
                return
            now = time.monotonic()
            if now > self._page_due or (self._batch and now > self._receipts_due):
                raise TimeoutError("it has gone silent")
        except (OSError, websocket.WebSocketException):
            self.hang_up()
            time.sleep(0.3)

    def hang_up(self):
        if self.is_online:
            self.history.note("dropped", who=self.name)
        if self._socket:
            self._socket.shutdown()
        self._socket = self._batch = None
        self.is_online = self._is_admitted = False
        self._forwarded.clear()

    def _dial(self):
        if self.cookies is None:
            self.open_page()
        self._held.clear()
        with socket.create_connection((self.host, 443), TAKEOVER_S) as plain:
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            plain.settimeout(self.silence_s)
            self._socket = websocket.create_connection(
                f"wss://{self.host}/socket.io/?EIO=4&transport=websocket",
                socket=self._tls.wrap_socket(plain, server_hostname=self.host),
                cookie="; ".join(f"{name}={value}" for name, value in self.cookies.items()),
                timeout=self.silence_s,
                skip_utf8_validation=True,
            )
        self._socket.settimeout(TICK_S)
        self._page_due = time.monotonic() + self.silence_s

    def _take(self, frame):
        if not frame:
            raise ConnectionError("it closed the connection")
        kind, _, text = _FRAME.match(frame).groups()
        data = json.loads(text) if text else None
        if kind == "0":
            self._socket.send("40" + json.dumps({"version": 1, **self.hello}))
        elif kind == "2":
            self._socket.send("3")
        elif kind == "40":
            self._is_admitted = True
            self._follow()
        elif kind == "42":
            if data[0] == "page":
                self._take_page(data[1])
        elif kind == "43":
            self._take_receipts(data[0])
        else:
            if kind == "44" and (data.get("data") or {}).get("code") == "unauthorised":
                self.cookies = None
            raise ConnectionError("it turned us away")

    def _follow(self):
        self._socket.send("42" + json.dumps(["follow", self._cursor]))

    def _flush(self):
        now = time.monotonic()
        if self._batch or not self._is_admitted or now < self._resume_at:
            return
        put_off = self._forwarded if now < self._remind_at else ()
        self._batch = [event for event in self.unanswered() if event["id"] not in put_off][:BATCH_EVENTS]
        if self._batch:
            self._receipts_due = now + 2 * self.silence_s
            self.history.note("sent", who=self.name, ids=[event["id"] for event in self._batch])
            self._socket.send(
                "421" + json.dumps(["submit", [self._dressed(each, now) for each in self._batch]])
            )

    def _dressed(self, event, now):
        if event["kind"].startswith("dispatch."):
            event = event | {"age_ms": round(1000 * (now - self.outbox[event["id"]][1]))}
        if self.has_spare:
            event = event | {"again": event["id"] in self._lone, "after_turn": self._turn}
        return event

    def _take_receipts(self, answer):
        if "receipts" not in answer:
            raise ConnectionError("it refused the batch")
        batch, self._batch, now = self._batch, None, time.monotonic()
        for event, receipt in zip(batch, answer["receipts"], strict=True):
            key, outcome, code = event["id"], receipt["outcome"], receipt.get("code")
            self.history.note("receipt", who=self.name, id=key, outcome=outcome, code=code)
            self._turn = max(self._turn, receipt.get("turn", 0))
            if code == "forwarded":
                self._forwarded.add(key)
                self._remind_at = self._remind_at if now < self._remind_at else now + RETRY_S
            elif outcome == "retry":
                self._resume_at = now + RETRY_S
                return
            elif code == "in-memory":
                self._held.add(key)
            elif code == "one-copy" or (key in self._lone and outcome == "refused"):
                self._lone.add(key)
                self._held.add(key)
            else:
                self._lone.discard(key)
                del self.outbox[key]

    def _take_page(self, page):
        body, server = page["body"], page["body"].get("server")
        self._page_due = time.monotonic() + (TAKEOVER_S if server else self.silence_s)
        if not self.is_online:
            self.history.note("linked", who=self.name, unit=server)
        self.is_online = True
        if page["reset"]:
            self._held.clear()
            self.calls = {}
        self.calls |= {call["id"]: call for call in body["calls"]}
        self.board = body.get("dispatch", self.board)
        self._note_shown(body)
        # Each unit of a pair numbers the lines in its own way, so it asks another for a snapshot.
        self._cursor = page["cursor"] if page["reset"] or server == self._server else None
        self._server = server
        self._follow()

    def _note_shown(self, body):
        for what, fields in (("call", ("status", "ring")), ("line", ("call", "text", "standing"))):
            for each in body[f"{what}s"]:
                shown = {field: each[field] for field in fields}
                if self._seen.get(each["id"]) != shown:
                    self._seen[each["id"]] = shown
                    self.history.note(f"shown-{what}", who=self.name, id=each["id"], **shown)
