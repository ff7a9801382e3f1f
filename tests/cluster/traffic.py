"""A chat that never pauses, and one new call after another, through whatever is done to the cluster."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

from tests.support.waiting import eventually
from tests.support.wire import LINK_ERRORS, clear_console

SIDES = ("caller", "dispatcher")


class Traffic:
    def __init__(self, country):
        self.country, self.said = country, {side: [] for side in SIDES}
        self.calls, self.ring_s, self.receipt_s, self.early, self.turned_away = [], [], [], 0, 0
        self._stop, self._held = threading.Event(), ExitStack()

    def __enter__(self):
        self.phone = self._held.enter_context(self.country.phone())
        self.console = self._held.enter_context(self.country.console("a"))
        self.call = self.phone.deliver(self.phone.draft("call.placed", emergency="fire"))
        self.console.accept(self.call)
        pool = self._held.enter_context(ThreadPoolExecutor(3))
        self._held.callback(self._stop.set)
        self._running = [
            pool.submit(self._chatter, *each) for each in zip((self.phone, self.console), SIDES, strict=True)
        ]
        self._running.append(pool.submit(self._keep_calling))
        self.await_flow()
        return self

    def __exit__(self, *_):
        self._held.close()

    def await_flow(self):
        """Until more has been stored, and more has rung."""
        stored, rung = len(self.said["caller"]) + 3, len(self.ring_s) + 2

        def flows():
            for each in filter(lambda each: each.done(), self._running):
                each.result()
            return len(self.said["caller"]) >= stored and len(self.ring_s) >= rung

        eventually(flows, "the traffic to flow")

    def check(self, database):
        """What was acknowledged is there once and in order: in the database, at the desk, on the phone."""
        self._stop.set()
        for each in self._running:
            each.result()
        for peer in (self.phone, self.console):
            for side in SIDES:
                eventually(
                    lambda p=peer, s=side: p.texts(self.call, s) == self.said[s], f"the {side}'s words"
                )
        kept = self.country.sql(
            database, f"SELECT data FROM event WHERE subject = '{self.call}' ORDER BY position"
        )
        for side in SIDES:
            texts = [event["text"] for event in map(json.loads, kept) if event["kind"] == f"{side}.message"]
            assert texts == self.said[side]
        # The gateway stores these by itself: their phones left as soon as they rang.
        over = "SELECT id FROM call WHERE status = 'completed' AND state::json ->> 'ring' = '1'"
        eventually(lambda: set(self.calls) <= set(self.country.sql(database, over)), "every call, rung once")
        twice = "SELECT event FROM entry GROUP BY feed, event HAVING count(*) > 1"
        assert self.country.sql(database, twice) == []
        eventually(lambda: clear_console(self.console), "the desk to be clear")

    def _chatter(self, peer, side):
        while not self._stop.wait(0.5):
            text, began = f"{side} {len(self.said[side])}", time.monotonic()
            peer.deliver(peer.draft(f"{side}.message", self.call, text=text), pause_s=0.5)
            self.said[side].append(text)
            self.receipt_s.append(time.monotonic() - began)

    def _keep_calling(self):
        """Each is timed from before its page is asked for until the lamp's pin flashes."""
        while not self._stop.wait(0.3):
            began = time.monotonic()
            call = self._dial()
            self.country.await_outputs("a", {"call": "flash"})
            self.ring_s.append(time.monotonic() - began)
            self.calls.append(call)
            self.console.accept(call)
            self.console.complete(call)
            self.country.await_outputs("a", {"call": "off"})

    def _dial(self):
        placed = None

        def attempt():
            nonlocal placed
            with suppress(*LINK_ERRORS, TypeError), self.country.phone(1) as phone:
                placed = placed or phone.draft("call.placed", emergency="ambulance")
                (receipt,) = phone.submit(placed)
                self.early += receipt.get("code") == "forwarded"
                if receipt["outcome"] == "stored" or receipt["code"] == "forwarded":
                    return True
            self.turned_away += 1
            return False

        eventually(attempt, "a new call to be taken")
        return placed["id"]
