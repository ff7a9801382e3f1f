"""The workload: callers who ring and write, and dispatchers who act on what their screens and lamps show."""

import time
from urllib.parse import urlsplit

from tests.chaos.browser import Browser
from tests.chaos.installation import CENTRES, PASSWORD, SEATS
from tests.support.demo import http
from tests.support.wire import csrf_token, page_setup

PAGE_S = 10
MOST_UNANSWERED = 6
LAMP_LAG_S = 0.3


class Person(Browser):
    pause_s = (0.2, 0.8)
    is_winding_down = False
    _next_at = 0.0
    _written = 0

    def step(self):
        self.turn()
        if self.origin and time.monotonic() >= self._next_at:
            self._next_at = time.monotonic() + self.dice.uniform(*self.pause_s)
            if self.is_winding_down:
                self.reload()
            if len(self.unanswered()) < MOST_UNANSWERED:
                self.act()

    def act(self):
        raise NotImplementedError

    def words(self):
        self._written += 1
        return f"{self.name} の {self._written} 通目"

    def session(self):
        session = http()
        session.verify = self.certificate
        return session


class Caller(Person):
    silence_s = 12
    pause_s = (0.3, 1.5)

    def __init__(self, name, url, *others):
        super().__init__(name, urlsplit(url).hostname, *others)
        self._url = url
        self._call, self._to_say = None, 0

    def open_page(self):
        with self.session() as session:
            page = session.get(self._url, timeout=PAGE_S)
        page.raise_for_status()
        setup = page_setup(page.text)
        self.origin, self.hello, self.cookies = setup["origin"], {"token": setup["token"]}, page.cookies

    def act(self):
        if self.is_winding_down:
            return
        is_over = self._call is None or self.calls.get(self._call, {}).get("status") == "completed"
        if self._to_say:
            self._to_say -= 1
            self.send("caller.message", self._call, text=self.words())
        elif is_over:
            emergency = self.dice.choice(("ambulance", "fire"))
            self._call = self.send("call.placed", emergency=emergency, choice="home")
            self._to_say = self.dice.randint(2, 8)


class Dispatcher(Person):
    def __init__(self, user, lamps, *others):
        self.centre, host = SEATS[user]
        super().__init__(user, host, *others)
        self.has_spare = self.centre == "north"
        self._lamps = [lamp for lamp in lamps if lamp.centre == self.centre]
        self._plans, self._waiting, self._accepted_at = {}, {}, 0.0

    def open_page(self):
        with self.session() as session:
            form = session.get(f"https://{self.host}/", timeout=PAGE_S)
            form.raise_for_status()
            login = {"user": self.name, "password": PASSWORD, "csrf_token": csrf_token(form.text)}
            page = session.post(f"https://{self.host}/login", data=login, timeout=PAGE_S)
        if not page.ok or 'name="password"' in page.text:
            raise ConnectionError("not logged in")
        self.origin, self.hello = page_setup(page.text)["origin"], {"user": self.name}
        self.cookies = session.cookies

    def act(self):
        busy = {event["subject"] for event in self.unanswered() if event["kind"] != "dispatcher.message"}
        calls = [call for call in self.calls.values() if call["id"] not in busy]
        self._answer_the_lamp([call for call in calls if call["status"] == "waiting"])
        for call in calls:
            if call["status"] == "shared":
                self.send("call.left", call["id"])
            elif call["status"] == "active" and call["holder"]["user"] == self.name:
                self._converse(call)
        if self.board and not self.is_winding_down:
            self._dispatch([each for each in self.board["incidents"] if each["id"] not in busy])

    def _answer_the_lamp(self, waiting):
        """One call at a time and only while the lamp still flashes, so that each must light it by itself."""
        now = time.monotonic()
        rings = [(call["id"], call["ring"]) for call in waiting]
        self._waiting = {ring: self._waiting.get(ring, now) for ring in rings}
        flashed_at = max(lamp.flashed_at for lamp in self._lamps)
        for (call_id, ring), since in self._waiting.items():
            if flashed_at > max(since, self._accepted_at + LAMP_LAG_S):
                self._accepted_at = now
                self.send("call.accepted", call_id, ring=ring)
                return

    def _converse(self, call):
        if call["ringing_at"]:  # its transfer is waiting
            return
        plan = self._plans.setdefault(call["id"], self._plan())
        seen = {"heard": call["caller_messages"], "flags": call["flags"]}
        match plan.pop(0) if plan and not self.is_winding_down else "complete":
            case "say":
                self.send("dispatcher.message", call["id"], text=self.words())
            case "read":
                self.send("call.read", call["id"], **seen)
            case "open":
                self.send("dispatch.opened", call=call["id"])
            case "transfer":
                other = next({"id": key, "name": name} for key, name in CENTRES.items() if key != self.centre)
                self.send("call.transferred", call["id"], ring=call["ring"], to=other, note=self.words())
            case "complete":
                self.send("call.completed", call["id"], ring=call["ring"], **seen)

    def _plan(self):
        steps = ["say"] * self.dice.randint(1, 3) + ["read"] + ["open"] * (self.dice.random() < 0.4)
        self.dice.shuffle(steps)
        return steps + ["transfer"] * (self.dice.random() < 0.35)

    def _dispatch(self, incidents):
        if not self.board["incidents"] and self.dice.random() < 0.1:
            self.send("dispatch.opened")  # by telephone
        elif incidents and self.dice.random() < 0.4 + 0.2 * len(incidents):
            self._advance(self.dice.choice(incidents[-3:] if self.dice.random() < 0.8 else incidents))

    def _advance(self, incident):
        subject, vehicles = incident["id"], self.board["vehicles"]
        free = [each["id"] for each in vehicles if each["available"] and not each["duty"]]
        if not (incident["type"] and incident["address"]):
            self.send(
                "dispatch.amended", subject, type="急病", address=f"豊中市本町1-{self.dice.randint(1, 99)}"
            )
        elif self.dice.random() < 0.15:
            self.send("dispatch.noted", subject, form="状況報告", values={"内容": self.words()})
        elif incident["vehicles"]:
            name, status = self.dice.choice(incident["vehicles"])
            vehicle = next(each["id"] for each in vehicles if each["name"] == name)
            pressed = "現着" if status == "指令" else "帰署"
            self.send("dispatch.pressed", subject, vehicle=vehicle, status=pressed)
        elif incident["state"] == "未指令" and free and self.dice.random() < 0.9:
            self.send(
                "dispatch.ordered", subject, command="出場指令", level=1, vehicles=[self.dice.choice(free)]
            )
        else:
            self.send("dispatch.closed", subject, outcome="誤報")
