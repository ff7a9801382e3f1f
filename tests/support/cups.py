"""A real cupsd with Debian's own access policy, and IPP printers that keep what they are sent.

Only for tests/system and tests/image: it uses /run, and loopback ports of its own choosing.
"""

import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tests.support.waiting import eventually

HOME = Path("/run/test-cups")
_PATH = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/sbin"])


def _start(*command):
    with (HOME / f"{command[0]}.log").open("a") as log:
        program = shutil.which(command[0], path=_PATH)
        assert program, f"needs {command[0]}: run requirements/install-debian system"
        return subprocess.Popen([program, *map(str, command[1:])], stdout=log, stderr=log)


def _end(process):
    if process:
        process.kill()
        process.wait()


def _listens(family, address):
    with closing(socket.socket(family)) as probe:
        return probe.connect_ex(address) == 0


@contextmanager
def announcements():
    """ippeveprinter will not start without announcing itself."""
    Path("/run/dbus").mkdir(exist_ok=True)
    daemons = [_start("dbus-daemon", "--system", "--nofork", "--nopidfile")]
    try:
        eventually(lambda: _listens(socket.AF_UNIX, "/run/dbus/system_bus_socket"), "dbus")
        daemons.append(_start("avahi-daemon", "--no-drop-root", "--no-chroot", "--no-rlimits"))
        eventually(lambda: "startup complete" in (HOME / "avahi-daemon.log").read_text(), "avahi")
        yield
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait()


class Printer:
    """A sheet comes out when its command ends, which it does not while the printer is held."""

    def __init__(self, name, port, host="127.0.0.1"):
        self.name, self.port, self.process = name, port, None
        self.uri = f"ipp://{host}:{port}/ipp/print"
        self._only_at = ("-n", "localhost") if host == "127.0.0.1" else ()
        self._home = HOME / name
        for folder in ("spool", "tray"):
            (self._home / folder).mkdir(parents=True)
        self._engine = self._home / "engine"
        self._engine.write_text(
            f'#!/bin/sh\ncd {self._home}\ncp "$1" "tray/.$$"\ntouch busy\n'
            'while [ -e held ]; do sleep 0.1; done\nmv "tray/.$$" "tray/$(date +%s%N).pdf"\nrm busy\n'
            '[ ! -e last-sheet ] || echo "STATE: +media-empty" >&2\n'
        )
        self._engine.chmod(0o755)

    def switch_on(self):
        if not self.process:
            self.process = _start(
                *("ippeveprinter", "-p", self.port, *self._only_at, "-d", self._home / "spool"),
                *("-f", "application/pdf", "-c", self._engine, self.name),
            )
            eventually(lambda: _listens(socket.AF_INET, ("127.0.0.1", self.port)), f"printer {self.name}")

    def switch_off(self):
        _end(self.process)
        self.process = None
        (self._home / "last-sheet").unlink(missing_ok=True)

    def hold(self):
        (self._home / "held").touch()

    def release(self):
        (self._home / "held").unlink(missing_ok=True)

    def leave_one_sheet(self):
        (self._home / "last-sheet").touch()

    def is_busy(self):
        return (self._home / "busy").exists()

    def printed(self):
        return [path.read_bytes() for path in sorted((self._home / "tray").glob("[0-9]*.pdf"))]

    def empty_tray(self):
        for path in (self._home / "tray").glob("[0-9]*.pdf"):
            path.unlink()


class Cups:
    def __init__(self, *names):
        self.socket, self.process = HOME / "cups.sock", None
        self.printers = [Printer(name, 8631 + number) for number, name in enumerate(names)]
        self._stack = ExitStack()

    def __enter__(self):
        self._stack.enter_context(announcements())
        self._configure()
        self.start()
        for printer in self.printers:
            printer.switch_on()
            self.run("lpadmin", "-p", printer.name, "-E", "-v", printer.uri, "-m", "everywhere")
            eventually((HOME / f"ppd/{printer.name}.ppd").exists, "the printer's description")
        return self

    def __exit__(self, *_):
        self.stop()
        for printer in self.printers:
            printer.release()
            printer.switch_off()
        self._stack.close()
        shutil.rmtree(HOME)

    def start(self):
        if not self.process:
            self.process = _start("cupsd", "-f", "-c", HOME / "cupsd.conf", "-s", HOME / "cups-files.conf")
            eventually(lambda: _listens(socket.AF_UNIX, str(self.socket)), "cupsd")

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()
            self.process = None

    def run(self, program, *arguments):
        command = [shutil.which(program, path=_PATH), "-h", self.socket, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def unfinished(self):
        return self.run("lpstat", "-o").splitlines()

    def kept_documents(self):
        return list((HOME / "spool").glob("d[0-9]*"))

    def _configure(self):
        for folder in ("spool/tmp", "cache", "state"):
            (HOME / folder).mkdir(parents=True)
        stock = Path("/usr/share/cups/cupsd.conf.default").read_text().splitlines()
        kept = [line for line in stock if not line.startswith(("Listen", "Browsing", "IdleExit"))]
        ours = [f"Listen {self.socket}", "Browsing No", "PreserveJobFiles No"]
        (HOME / "cupsd.conf").write_text("\n".join([*ours, *kept, ""]))
        places = {"ServerRoot": "", "RequestRoot": "spool", "TempDir": "spool/tmp", "CacheDir": "cache"}
        places |= {"StateDir": "state", "Printcap": "printcap"}
        places |= {f"{log}Log": f"{log}.log" for log in ("Access", "Error", "Page")}
        lines = ["SystemGroup root", *(f"{name} {HOME / place}" for name, place in places.items()), ""]
        (HOME / "cups-files.conf").write_text("\n".join(lines))
