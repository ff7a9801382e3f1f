"""A scripted desk, for a bridge in this process or in its own."""

import os
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress

import tomli_w

from firmware_bridge.messages import Look, Mark, Report, Wanted
from firmware_bridge.panel import TICK_S, Panel
from firmware_bridge.wiring import Wiring
from tests.support.commands import HINOMI
from tests.support.demo import read_outputs
from tests.support.ports import free_ports
from tests.support.waiting import eventually

WELL = Wanted(outputs={"ready": "on"})


def ringing(kind="fire", **more):
    outputs = {"call": "flash", "buzzer": "on", kind: "on", "ready": "on"}
    return Wanted(outputs=outputs, causes={"call": kind, "buzzer": kind}, **more)


@contextmanager
def repeating(act, every_s):
    done = threading.Event()

    def repeat():
        while not done.wait(every_s):
            act()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


class Desk:
    """Keeps saying `wanted`, unless that is None, and hears every happening."""

    def __init__(self, want, look):
        self.wanted = WELL
        self.happenings = []
        self.look = look
        self._want = want
        self._heard = Mark()

    def speak(self):
        if wanted := self.wanted:
            with suppress(OSError):
                report = self._want(wanted.model_copy(update={"heard": self._heard}))
                for happening in report.happenings:
                    self.happenings.append(happening)
                    self._heard = Mark(run=report.run, seq=happening.seq)

    def history(self, name):
        return [(each.state, each.cause) for each in self.happenings if each.name == name]

    def trouble(self, device):
        return next(each.trouble for each in self.look().devices if each.name == device)

    def await_outputs(self, **levels):
        eventually(lambda: levels.items() <= self.look().outputs.items(), levels)


@contextmanager
def panel_and_desk(**settings):
    panel = Panel(Wiring(simulated=True, **settings))
    desk = Desk(panel.want, panel.report)
    try:
        with repeating(panel.tick, TICK_S), repeating(desk.speak, 0.05):
            yield desk
    finally:
        panel.close()


class Bridge:
    """`hinomi serve bridge`."""

    def __init__(self, folder, settings, environment=None):
        self.folder = folder
        self.log = folder / "bridge.log"
        port = free_ports()
        self.url = f"http://127.0.0.1:{port}/"
        self._environment = os.environ | (environment or {})
        (folder / "bridge.toml").write_text(tomli_w.dumps(settings | {"status_port": port}))

    def __enter__(self):
        with self.log.open("a") as log:
            command = [*HINOMI, "serve", "bridge"]
            self.process = subprocess.Popen(command, cwd=self.folder, stderr=log, env=self._environment)
        eventually(lambda: self.process.poll() is not None or self.outputs(), "the bridge")
        assert self.process.poll() is None, self.log.read_text()
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        assert "Traceback" not in self.log.read_text()

    def outputs(self):
        return read_outputs(self.url)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0

    def exchange(self, line):
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(30)
            connection.connect(str(self.folder / "bridge.sock"))
            connection.sendall(line)
            with connection.makefile("rb") as replies:
                return replies.readline()

    def ask(self, message):
        if reply := self.exchange(message.encode()):
            return Report.model_validate_json(reply)
        raise ConnectionError("the bridge hung up")

    @contextmanager
    def desk(self, wanted=WELL):
        desk = Desk(self.ask, lambda: self.ask(Look()))
        desk.wanted = wanted
        with repeating(desk.speak, 0.1):
            yield desk
