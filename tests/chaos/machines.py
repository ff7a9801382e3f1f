"""A machine: a disk, a wall clock, cables, and processes that are started again as systemd would."""

import os
import shutil
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from tests.chaos import network
from tests.chaos.clocks import WallClock
from tests.chaos.disks import Disk
from tests.support.waiting import eventually

BOOT_S = 600  # only to end a run that has failed


class Machine:
    def __init__(self, name, path, source, history):
        """`source` is the folder that its `appliance` package is in."""
        self.name = name
        self.disk = Disk(path / name)
        self.folder = self.disk.path / "hinomi"
        self.clock = WallClock(path / f"{name}.clock")
        self.run = Path(f"/run/hinomi-{name}")
        self.commands, self.ports = {}, []
        self._logs, self._source, self._history = path / "logs", source, history
        self._processes = {}
        self._turn = threading.RLock()

    def boot(self):
        shutil.rmtree(self.run, ignore_errors=True)
        self.run.mkdir()
        network.plug(self.name, network.CABLES[self.name], is_in=True)
        for part in self.commands:
            self.start(part)

    def start(self, part):
        # keepalived keeps only monotonic time, and would take a stale pid file for a rival.
        clock = {} if part == "keepalived" else self.clock.environment
        for file in self.run.glob(f"{part}*.pid"):
            file.unlink()
        with self._turn, (self._logs / f"{self.name}-{part}.log").open("a") as log:
            self._processes[part] = subprocess.Popen(
                ["nsenter", f"--net={network.namespace(self.name)}", *self.commands[part]],
                cwd=self.folder,
                env=os.environ | clock | {"PYTHONPATH": str(self._source)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )

    def await_ports(self):
        eventually(self._is_listening, f"{self.name} to listen", BOOT_S)

    def signal(self, number, *parts):
        with self._turn:
            for part in parts or self._processes:
                with suppress(ProcessLookupError):
                    os.killpg(self._processes[part].pid, number)

    def kill(self, *parts):
        with self._turn:
            self.signal(signal.SIGKILL, *parts)
            for part in parts or list(self._processes):
                self._processes.pop(part).wait()

    def restart_the_crashed(self):
        with self._turn:
            for part, process in list(self._processes.items()):
                if process.poll() is not None:
                    self._history.note("crash", machine=self.name, part=part, status=process.returncode)
                    self.kill(part)
                    self.start(part)

    def _is_listening(self):
        try:
            for host, port in self.ports:
                network.connect(self.name, host, port, 1).close()
        except OSError:
            return False
        return True


def cut_power(machines):
    """All in the same instant. Afterwards each disk is mounted again, with what it really held."""
    # Stopped first, since a process that has no power cannot see its disk fail and say so.
    for each in machines:
        each.signal(signal.SIGSTOP)
    for each in machines:
        each.disk.lose_power()
    # Unplugged before the kill, or its kernel would politely close every connection.
    for each in machines:
        network.plug(each.name, network.CABLES[each.name], is_in=False)
        each.kill()
        network.forget_shared_address(each.name)
    for each in machines:
        each.disk.unmount()
        each.disk.mount()
