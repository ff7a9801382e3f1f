"""A site's one desk, restarted with whatever `[printing]` a test wants."""

import tomllib

import tomli_w

from appliance.desk.printing import printers
from appliance.desk.settings import DeskFolder
from tests.support.office import Staff
from tests.support.site import LOGIN
from tests.support.waiting import eventually


class PrintDesk:
    def __init__(self, site):
        self.site, self.path = site, site.path / "a"
        site.start_gateway()
        site.add_unit("a")
        self._staff = Staff(site.console_url("a"), LOGIN)
        self._printing, self._logged = {}, 0

    def configure(self, **printing):
        if printing != self._printing:
            self._printing, file = printing, self.path / "desk.toml"
            file.write_text(tomli_w.dumps(tomllib.loads(file.read_text()) | {"printing": printing}))
            self.kill()
            self.start()

    def kill(self):
        if "a/desk" in self.site.processes:
            self.site.kill("a/desk")

    def start(self):
        self._logged = len(self.log())
        self.site.restart("desk", "a")

    def call(self, saying):
        """A new call, once the desk has its one message."""
        with self.site.phone() as phone, self.site.console("a") as console:
            call_id = phone.dial()
            phone.say(call_id, saying)
            eventually(lambda: console.texts(call_id))
        return call_id

    def clear(self):
        with self.site.console("a") as console:
            for call in list(console.calls.values()):
                if call["status"] == "waiting":
                    console.accept(call["id"])
                if call["status"] in ("waiting", "active"):
                    console.complete(call["id"])
        with self.site.phone() as phone:
            eventually(lambda: all(call["status"] == "completed" for call in phone.calls.values()))

    def press(self, call_id):
        return self._staff.post(f"/calls/{call_id}/print")

    def download(self, call_id):
        return self._staff.get(f"/calls/{call_id}/sheet.pdf")

    def state(self, call_id):
        return self._staff.get(f"/calls/{call_id}/print").json()["state"]

    def outcome(self, call_id):
        return eventually(lambda: (state := self.state(call_id)) != "waiting" and state, "the job to end")

    def troubles(self):
        """As `hinomi doctor` would find them."""
        return {each.subject: each.code for each in printers.look(DeskFolder(self.path)) if each.code}

    def log(self):
        return (self.site.path / "a-desk.log").read_text()

    def await_log(self, words):
        eventually(lambda: words in self.log()[self._logged :], f"this desk to log {words}")
