"""The bridge process: listens to the desk, and keeps the panel ticking."""

import errno
import fcntl
import logging
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from socketserver import BaseServer, StreamRequestHandler, ThreadingUnixStreamServer

from pydantic import TypeAdapter, ValidationError

from firmware_bridge.memory import Memory
from firmware_bridge.messages import LINE_BYTES, Look, Wanted
from firmware_bridge.pairing import Pairing
from firmware_bridge.panel import TICK_S, Panel
from firmware_bridge.status import status_server
from firmware_bridge.wiring import Wiring

log = logging.getLogger(__name__)


class _StrictLook(Look, extra="forbid"):
    """Or a `Wanted` with a mistake in it would pass for a look, and be ignored without a word."""


_LINE: TypeAdapter[Wanted | _StrictLook] = TypeAdapter(Wanted | _StrictLook)


def run(wiring: Wiring, folder: Path, ticked: Callable[[], None] = lambda: None) -> None:
    """Until SIGTERM or SIGINT, after which every output is off."""
    path = folder / wiring.socket
    memory, pairing = Memory(path.with_suffix(".last")), Pairing(folder)
    stop = threading.Event()
    for signum in (signal.SIGTERM, signal.SIGINT):
        signal.signal(signum, lambda *_: stop.set())

    with path.with_suffix(".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(errno.EBUSY, "another bridge is running", str(path)) from None
        path.unlink(missing_ok=True)
        panel = Panel(wiring, memory.recall(), paired=pairing.is_paired)
        try:
            _start(_desk_server(path, panel, memory, pairing, stop))
            if wiring.status_port:
                _start(status_server(wiring.status_port, wiring, panel))
            log.info(
                "driving %s%s", ", ".join(wiring.outputs), " on SIMULATED pins" if wiring.simulated else ""
            )
            while not stop.wait(TICK_S):
                panel.tick()
                ticked()
            memory.forget()  # only when asked to stop: after a crash, the next bridge rings on
        finally:
            panel.close()
            path.unlink(missing_ok=True)


def _start(server: BaseServer) -> None:
    threading.Thread(target=server.serve_forever, daemon=True).start()


def _desk_server(
    path: Path, panel: Panel, memory: Memory, pairing: Pairing, stop: threading.Event
) -> BaseServer:
    class Desk(StreamRequestHandler):
        def handle(self) -> None:
            with suppress(OSError):
                # Once stopping, a report would call a lamp lit that is being put out.
                while (line := self.rfile.readline(LINE_BYTES)) and not stop.is_set():
                    try:
                        said = _LINE.validate_json(line)
                    except ValidationError:
                        log.error("closing a connection that sent something other than wanted outputs")
                        return
                    if isinstance(said, Wanted):
                        self.wfile.write(panel.want(said).encode())
                        memory.keep(said)
                        pairing.keep(said.role)
                    else:
                        self.wfile.write(panel.report().encode())

    server = ThreadingUnixStreamServer(str(path), Desk)
    server.daemon_threads = True
    path.chmod(0o660)
    return server
