"""The bridge process: listens to the desk, and keeps the panel refreshed."""

import errno
import fcntl
import json
import logging
import signal
import threading
from contextlib import suppress
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import BaseServer, StreamRequestHandler, ThreadingUnixStreamServer

from pydantic import ValidationError

from firmware_bridge.memory import Memory
from firmware_bridge.messages import LINE_BYTES, Wanted
from firmware_bridge.panel import Panel
from firmware_bridge.wiring import Wiring

log = logging.getLogger(__name__)
REFRESH_S = 0.1


def run(wiring: Wiring, folder: Path) -> None:
    """Until SIGTERM or SIGINT, after which every output is off."""
    path = folder / wiring.socket
    panel = Panel(
        {name: partial(each.open, simulated=wiring.simulated) for name, each in wiring.outputs.items()}
    )
    memory = Memory(path.with_suffix(".last"))
    stop = threading.Event()
    for signum in (signal.SIGTERM, signal.SIGINT):
        signal.signal(signum, lambda *_: stop.set())

    with path.with_suffix(".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(errno.EBUSY, "another bridge is running", str(path)) from None
        path.unlink(missing_ok=True)
        try:
            memory.recall(panel)
            _start(_desk_server(path, panel, memory))
            if wiring.status_port:
                _start(_status_server(wiring.status_port, panel))
            log.info(
                "driving %s%s", ", ".join(wiring.outputs), " on SIMULATED pins" if wiring.simulated else ""
            )
            while not stop.wait(REFRESH_S):
                panel.refresh()
        finally:
            panel.close()
            memory.forget()
            path.unlink(missing_ok=True)


def _start(server: BaseServer) -> None:
    threading.Thread(target=server.serve_forever, daemon=True).start()


def _desk_server(path: Path, panel: Panel, memory: Memory) -> BaseServer:
    class Desk(StreamRequestHandler):
        def handle(self) -> None:
            with suppress(OSError):
                while line := self.rfile.readline(LINE_BYTES):
                    try:
                        wanted = Wanted.model_validate_json(line)
                    except ValidationError:
                        log.error("closing a connection that sent something other than wanted outputs")
                        return
                    self.wfile.write(panel.want(wanted).encode())
                    memory.keep(wanted)

    server = ThreadingUnixStreamServer(str(path), Desk)
    server.daemon_threads = True
    path.chmod(0o660)
    return server


def _status_server(port: int, panel: Panel) -> BaseServer:
    class Status(BaseHTTPRequestHandler):
        timeout = 5

        def do_GET(self) -> None:
            body = json.dumps(panel.refresh().outputs).encode()
            self.send_response(200)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """It is polled many times a second."""

    return ThreadingHTTPServer(("127.0.0.1", port), Status)
