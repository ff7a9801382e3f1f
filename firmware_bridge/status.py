"""The status port, on loopback: what the outputs show, and a finger for simulated buttons."""

import json
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseServer

from firmware_bridge.drivers.gpio import GpioOptions, set_simulated_contact
from firmware_bridge.panel import Panel
from firmware_bridge.wiring import Wiring

MOVES = {"": (False, True, False), "state=on": (True,), "state=off": (False,)}
PATIENCE_S = 5


def status_server(port: int, wiring: Wiring, panel: Panel) -> BaseServer:
    pressable = {
        f"/inputs/{name}": name
        for name, wire in wiring.inputs.items()
        if wiring.simulated and isinstance(wiring.attached[wiring.device_of(wire)], GpioOptions)
    }
    fingers = {name: threading.Lock() for name in pressable.values()}

    class Status(BaseHTTPRequestHandler):
        timeout = PATIENCE_S

        def handle(self) -> None:
            with suppress(ConnectionError):  # whoever asked has stopped waiting
                super().handle()

        def do_GET(self) -> None:
            self._answer(HTTPStatus.OK, panel.levels())

        def do_POST(self) -> None:
            path, _, query = self.path.partition("?")
            if not (name := pressable.get(path)):
                return self._answer(HTTPStatus.NOT_FOUND, {"error": "there is no such simulated input"})
            if query not in MOVES:
                return self._answer(HTTPStatus.BAD_REQUEST, {"error": "state is on or off"})
            with fingers[name]:
                if not all(_move(name, on, wiring, panel) for on in MOVES[query]):
                    return self._answer(
                        HTTPStatus.SERVICE_UNAVAILABLE, {"error": "the pin is not being read"}
                    )
            return self._answer(HTTPStatus.OK, {name: "on" if MOVES[query][-1] else "off"})

        def _answer(self, status: HTTPStatus, content: object) -> None:
            body = json.dumps(content).encode()
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """It is polled many times a second."""

    return ThreadingHTTPServer(("127.0.0.1", port), Status)


def _move(name: str, on: bool, wiring: Wiring, panel: Panel) -> bool:
    """Hold the pin until the panel has seen it, so that no press is lost on a busy machine."""
    wire = wiring.inputs[name]
    deadline = time.monotonic() + wire.debounce_s + PATIENCE_S
    while (seen := panel.is_on(name)) != on:
        if time.monotonic() > deadline:
            return False
        if seen is not None:
            set_simulated_contact(wire.terminal, closed=on != wire.inverted)
        time.sleep(0.01)
    return True
