"""`hinomi demo` as a test bed: real processes, known only through demo.json."""

import html
import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from unittest.mock import ANY

import requests

from tests.support import postgres
from tests.support.commands import HINOMI
from tests.support.ports import free_ports
from tests.support.waiting import eventually

RINGING = {"call": "flash", "buzzer": "on", "fault": "off", "chat": ANY, "ready": ANY, "quake": ANY}
QUIET = RINGING | {"call": "off", "buzzer": "off"}
NORTH, OSAKA = "north-osaka", "osaka"

TIMERS = (
    "lamp_s",
    "accept_s",
    "desk_s",
    "console_s",
    "hold_s",
    "unread_s",
    "flag_s",
    "silent_s",
    "probe_wait_s",
)


def timers(**short):
    """Options under which nothing times out, however slow the machine, but what is named."""
    return [word for name in TIMERS for word in ("--timer", name, short.get(name, 3600))]


def http():
    session = requests.Session()
    session.trust_env = False
    return session


def read_outputs(url):
    try:
        return http().get(url, timeout=5).json()
    except requests.RequestException:
        return {}


class Demo:
    """With one unit at each centre and no dispatch control, which starts sooner, unless the options say
    `--spare` or `--dispatch`."""

    def __init__(self, path, *options, command=HINOMI):
        self.path = path
        self.port = free_ports()
        if database := postgres.database_for(path):
            options = ("--database", database, *options)
        self._command = [
            *map(
                str,
                [
                    *command,
                    "demo",
                    "--dir",
                    path,
                    "--port",
                    self.port,
                    "--no-spare",
                    "--no-dispatch",
                    *options,
                ],
            )
        ]
        self._said = path.with_suffix(".log")

    def __enter__(self):
        with self._said.open("w") as said:
            self.process = subprocess.Popen(self._command, stderr=said, cwd=self.path.parent)
        deadline = time.monotonic() + 300
        while "is ready" not in self._said.read_text(errors="replace"):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.__exit__()
                raise AssertionError(self._said.read_text(errors="replace"))
            time.sleep(0.05)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(60)

    @property
    def info(self):
        return json.loads((self.path / "demo.json").read_text())

    def caller_url(self, centre=NORTH):
        return next(caller["url"] for caller in self.info["callers"] if caller["centre"] == centre)

    def centre(self, centre=NORTH):
        return next(each for each in self.info["centres"] if each["id"] == centre)

    def console_url(self, centre=NORTH):
        return self.centre(centre)["units"][0]["console"]

    def login(self, centre=NORTH, account="dispatcher"):
        return self.centre(centre)["logins"][account]

    def terminal(self, name, centre=NORTH):
        """A station's or a vehicle's address. The wall board has no name."""
        return next(each["url"] for each in self.centre(centre)["terminals"] if each["name"] == name)

    def outputs(self, centre=NORTH):
        """Those of the usual wiring."""
        return {name: level for name, level in self.every_output(centre).items() if name in RINGING}

    def every_output(self, centre=NORTH):
        return read_outputs(self.centre(centre)["units"][0]["outputs"])

    def await_outputs(self, wanted, centre=NORTH):
        eventually(lambda: wanted.items() <= self.every_output(centre).items(), f"{wanted} at {centre}")

    def pid(self, name):
        return self.info["processes"][name]

    def kill(self, name):
        """SIGKILL a process, and wait until the demo has started its successor."""
        pid = self.pid(name)
        os.kill(pid, signal.SIGKILL)
        eventually(lambda: self.pid(name) != pid, f"{name} to be restarted")

    @contextmanager
    def frozen(self, name):
        pid = self.pid(name)
        os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            if self.pid(name) == pid:
                os.kill(pid, signal.SIGCONT)

    def mail(self):
        return html.unescape(http().get(self.info["mail"]).text)

    def files(self, *folders):
        """The content of each. A running process renames its drafts, so one that is listed may be gone."""
        found = {}
        for path in (path for name in folders for path in (self.path / name).rglob("*") if path.is_file()):
            with suppress(FileNotFoundError):
                found[path] = path.read_bytes()
        return found

    def logs(self):
        return "\n".join(path.read_text() for path in sorted((self.path / "logs").iterdir()))
