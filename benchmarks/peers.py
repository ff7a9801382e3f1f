"""Phones, consoles and units for a crowd. Each sends what the real one does, and notes when things come."""

import ssl
import time
from urllib.parse import urlsplit

from benchmarks.crowd import Peer, on_schedule, together
from tests.support import wire
from tests.support.fleet import heartbeat

SAID = "2階の奥の部屋にいます。玄関の鍵は開けてあります。"


class Phone(Peer):
    silence_s = 12

    def __init__(self, port, tls, caller, token, cookie):
        super().__init__(port, tls, f"caller-{caller}", token=token)
        self.headers = f"Cookie: {cookie}\r\n"
        self.call, self.sent_at, self.status = None, {}, None

    async def run(self):
        await together([super().run(), on_schedule(self._say_here, 3)])

    def dial(self, **place):
        began = time.monotonic()
        self.call = self.send("call.placed", emergency="ambulance", **(place or {"choice": "home"}))
        self.sent_at[self.call], self.status = began, None

    def say(self):
        began = time.monotonic()
        self.sent_at[self.send("caller.message", self.call, text=SAID)] = began

    def take(self, body, at):
        self.status = next((each["status"] for each in body["calls"] if each["id"] == self.call), self.status)

    def _say_here(self):
        if self.call:
            self.signal("here", {"call": self.call})


class Console(Peer):
    def __init__(self, url, login, authority):
        session, page = wire.log_in(url, **login, authority=authority)
        origin = wire.page_setup(page.text)["origin"]
        super().__init__(urlsplit(url).port, ssl.create_default_context(cafile=authority), origin)
        self.headers = (
            f"Cookie: {'; '.join(f'{name}={value}' for name, value in session.cookies.items())}\r\n"
        )
        self.calls, self.taken_at = {}, {}

    def take(self, body, at):
        self.calls.update((call["id"], call) for call in body["calls"])
        for line in body["lines"]:
            self.taken_at.setdefault(line["id"], at)

    def act(self, kind, call_id):
        call = self.calls[call_id]
        self.send(kind, call_id, ring=call["ring"], heard=call["caller_messages"])


class Unit(Peer):
    """With `answers`, it also confirms each message and accepts each call, as a manned desk does."""

    def __init__(self, port, keys, *, answers=False, region="000", **facts):
        tls = ssl.create_default_context(cafile=keys / "authority.crt")
        tls.load_cert_chain(keys / "unit.crt", keys / "unit.key")
        super().__init__(port, tls, f"centre-{keys.parent.name}")
        self.facts, self.taken_at, self.warned_at = facts, {}, []
        self._by = {"centre": keys.parent.name, "unit": keys.name, "user": "night", "name": "夜勤"}
        self._answers, self._heard = answers, {}
        self._following = {"position": {"run": "desk"}, "concerns": {"region": region}}

    async def run(self):
        await together([super().run(), on_schedule(lambda: self.signal(**heartbeat(**self.facts)), 1)])

    def take(self, body, at):
        for event in body["events"]:
            if event["id"] not in self.taken_at:
                self.taken_at[event["id"]] = at
                if self._answers:
                    self._answer(event)
        for probe in body["probes"]:
            self.facts["probe"] = probe["id"]
        self._follow_quakes(body["quakes"])

    def hear_signal(self, packet, at):
        if packet.startswith(b'42["signal",{"name":"quake"'):
            self.warned_at.append(at)

    def _answer(self, event):
        call, stamp = event["subject"], {"at": event["at"], "by": self._by, "ring": 1}
        if event["kind"] == "call.placed":
            self.send("call.accepted", call, **stamp)
        elif event["kind"] == "caller.message":
            self._heard[call] = self._heard.get(call, 0) + 1
            self.send("call.delivered", call, heard=self._heard[call], **stamp)

    def _follow_quakes(self, news):
        if news and news.get("deliveries"):
            self._following["position"] = news["until"]
        if not news or news["since"] != self._following["position"]:
            self.signal("quake-following", self._following)
