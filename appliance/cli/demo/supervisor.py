"""Starting the demo's processes, and starting them again, as systemd does on a real unit."""

import ctypes
import signal
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path

from appliance.cli.output import tell
from appliance.runtime.errors import InputError

READY_S = 120
RESTART_GAP_S = 1.0
STOP_S = 3
_PR_SET_PDEATHSIG = 1
_libc = ctypes.CDLL(None)
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class Process:
    name: str
    role: str
    folder: str  # relative, because a Unix socket's path is at most 107 bytes
    ready_url: str


def fetch(url: str, posted: bytes | None = None, timeout_s: float = 2) -> bytes | None:
    try:
        with _direct.open(url, posted, timeout=timeout_s) as response:
            return bytes(response.read())
    except (OSError, HTTPException):
        return None


class Supervisor:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._running: dict[Process, subprocess.Popen[bytes]] = {}
        self._started: dict[Process, float] = {}
        self._kept_dead: set[str] = set()

    def pids(self) -> dict[str, int]:
        return {process.name: child.pid for process, child in self._running.items()}

    def start(self, processes: Sequence[Process], stop: threading.Event) -> None:
        """Return once all are ready, or as soon as `stop` is set."""
        deadline = time.monotonic() + READY_S
        for process in processes:
            self._spawn(process)
        for process in processes:
            while not stop.wait(0.05) and fetch(process.ready_url) is None:
                if self._running[process].poll() is not None or time.monotonic() > deadline:
                    last_words = "\n".join(self._log(process).read_text(errors="replace").splitlines()[-5:])
                    raise InputError(
                        f"{process.name} did not start. From {self._log(process)}:\n{last_words}"
                    )

    def revive(self) -> bool:
        """Start again whatever has died, and say whether anything had."""
        dead = [
            process
            for process, child in self._running.items()
            if child.poll() is not None
            and process.name not in self._kept_dead
            and time.monotonic() - self._started[process] > RESTART_GAP_S
        ]
        for process in dead:
            tell(f"{process.name} ended with status {self._running[process].returncode}; starting it again")
            self._spawn(process)
        return bool(dead)

    def keep_dead(self, names: Collection[str], *, dead: bool) -> None:
        """As a power cut would, until the power is back."""
        self._kept_dead = self._kept_dead | {*names} if dead else self._kept_dead - {*names}
        if dead:
            self._signal(names, signal.SIGKILL)

    def freeze(self, names: Collection[str], *, frozen: bool) -> None:
        self._signal(names, signal.SIGSTOP if frozen else signal.SIGCONT)

    def _signal(self, names: Collection[str], signum: int) -> None:
        for process, child in list(self._running.items()):
            if process.name in names:
                child.send_signal(signum)

    def stop(self) -> None:
        for child in self._running.values():
            child.terminate()
            child.send_signal(signal.SIGCONT)  # it may have been frozen for a trial
        for child in self._running.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(STOP_S)
            child.kill()
            child.wait()

    def _log(self, process: Process) -> Path:
        return self._path / "logs" / f"{process.name.replace('/', '-')}.log"

    def _spawn(self, process: Process) -> None:
        self._log(process).parent.mkdir(exist_ok=True)
        with self._log(process).open("ab") as log:
            self._running[process] = subprocess.Popen(
                [sys.executable, "-P", "-m", "appliance", "serve", process.role, "--dir", process.folder],
                cwd=self._path,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=_die_with_parent if sys.platform == "linux" else None,
            )
        self._started[process] = time.monotonic()


def _die_with_parent() -> None:
    """Leave nothing behind even if the demo itself is killed outright."""
    _libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
