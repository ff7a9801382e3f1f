"""A pair of units as a test meets it: in the demo, or in any two folders."""

import re
from contextlib import contextmanager, suppress

from appliance.desk.pair.asking import ask
from appliance.desk.pair.standing import Standing
from appliance.desk.settings import DeskFolder
from appliance.runtime.errors import InputError
from tests.support.demo import NORTH, http, read_outputs
from tests.support.waiting import eventually
from tests.support.wire import Console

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

    def _press(self, name, state):
        session, home = http(), self.demo.info["home"]
        token = re.search(r'data-csrf="([^"]+)"', session.get(home).text)[1]
        assert (
            session.post(f"{home}troubles/{name}", {"state": state, "csrf_token": token}).status_code == 204
        )

    def _unit(self, unit):
        return next(each for each in self.demo.centre()["units"] if each["id"] == unit)
