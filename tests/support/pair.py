"""A pair of units as a test meets it: in the demo, or in any two folders."""

import re
import resource
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from functools import partial

from appliance.desk.pair.asking import ask
from appliance.desk.pair.standing import Standing
from appliance.desk.settings import DeskFolder
from appliance.gateway.calls import records as gateway_records
from appliance.gateway.settings import GatewayFolder
from appliance.rules import call_flow
from appliance.rules.call_events import DispatcherMessage
from appliance.runtime import clock, journal
from appliance.runtime.errors import InputError
from appliance.runtime.events import Event
from tests.support.demo import NORTH, http, read_outputs
from tests.support.past_calls import past_call
from tests.support.waiting import PATIENCE_S, eventually
from tests.support.wire import Console, clear_console

OTHER = {"a": "b", "b": "a"}


class Units:
    def __init__(self, path):
        self.path = path

    def host(self, unit):
        return "127.0.0.1"

    def standing(self, unit):
        folder = DeskFolder(self.path / unit)
        port = folder.settings.pair.listen._replace(host=self.host(unit))
        with suppress(InputError):
            return ask(folder.credentials, port, "GET", "/standing", Standing)
        return None

    def read(self, unit, query):
        with closing(DeskFolder(self.path / unit).store()) as store, store.reading() as db:
            return query(db)

    def holds(self, unit, event_id):
        return self.read(unit, lambda db: journal.find(db, event_id)) is not None

    def await_role(self, unit, role):
        eventually(lambda: (now := self.standing(unit)) and now.own.role == role, f"{unit} to be {role}")

    def await_whole(self):
        """Returns the active unit and the spare, once each is in step with the other and fit."""

        def roles():
            both = [self.standing(unit) for unit in "ab"]
            if all(
                each and each.is_whole and all(each.own.fitness.rank) and each.own.has_line for each in both
            ):
                found = {each.own.role: each.own.unit for each in both}
                return len(found) == 2 and (found["active"], found["spare"])
            return None

        return eventually(roles, "the pair to be whole")


class DemoPair(Units):
    def __init__(self, demo):
        super().__init__(demo.path / NORTH)
        self.demo = demo

    @contextmanager
    def whole(self):
        """For one test, after which it is whole and quiet again."""
        self.active, self.spare = self.await_whole()
        yield self
        self.await_whole()
        with self.console() as console:
            eventually(lambda: clear_console(console), "the desk to be clear")
        self.await_outputs({"call": "off", "buzzer": "off", "fault": "off"})
        assert "Traceback" not in self.demo.logs()

    def url(self, unit=None):
        """With no unit, the shared address."""
        return self._unit(unit)["console"] if unit else self.demo.centre()["console"]

    def console(self, unit=None, account="dispatcher"):
        return Console(self.url(unit), self.demo.login(account=account))

    def outputs(self, unit):
        return read_outputs(self._unit(unit)["outputs"])

    def await_outputs(self, wanted, *units):
        for unit in units or "ab":
            eventually(lambda unit=unit: wanted.items() <= self.outputs(unit).items(), f"{wanted} at {unit}")

    @contextmanager
    def failing_disk(self, unit):
        pid, unlimited = self.demo.pid(f"{NORTH}/{unit}/desk"), resource.RLIM_INFINITY
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (64, unlimited))  # enough for its lease
        try:
            yield
        finally:
            with suppress(ProcessLookupError):
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))

    def sheets(self):
        return sorted(self.path.glob("*/printed/*.pdf"))

    @contextmanager
    def trouble(self, *names):
        """By the buttons of the demo's page: `a/kill`, `a/freeze`, `a/line` or `cable`."""
        for name in names:
            self._press(name, "on")
        try:
            yield
        finally:
            for name in names:
                self._press(name, "off")

    def give_a_past(self, calls, messages=10):
        """Completed calls in the gateway's feed for the centre. Returns once both units have read them."""

        def keep(db, history):
            call = None
            for typed in history:
                before, call = call, call_flow.apply(call, typed)
                gateway_records.keep(db, Event.of(typed), before, call)

        with closing(GatewayFolder(self.demo.path / "gateway").store()) as store:
            for number in range(calls):
                placed, accepted, completed = past_call(clock.now() - timedelta(hours=calls - number), NORTH)
                said = accepted.model_dump(include={"subject", "at", "by"}) | {"text": "どうしましたか"}
                chat = [DispatcherMessage(id=f"{accepted.id}-{each}", **said) for each in range(messages)]
                store.write(partial(keep, history=[placed, accepted, *chat, completed]))
        for unit in "ab":
            eventually(
                partial(self.holds, unit, completed.id), f"unit {unit} to read the past", PATIENCE_S + calls
            )

    def wipe(self, unit):
        """While it is killed."""
        (self.path / unit / "desk.db").write_bytes(b"")
        for file in (self.path / unit).glob("desk.db-*"):
            file.unlink()

    def _press(self, name, state):
        session, home = http(), self.demo.info["home"]
        token = re.search(r'data-csrf="([^"]+)"', session.get(home).text)[1]
        assert (
            session.post(f"{home}troubles/{name}", {"state": state, "csrf_token": token}).status_code == 204
        )

    def _unit(self, unit):
        return next(each for each in self.demo.centre()["units"] if each["id"] == unit)
