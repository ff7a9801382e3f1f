"""The desk's end of the Unix socket to the bridge."""

import logging
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from firmware_bridge.messages import LINE_BYTES, REPEAT_S, SILENCE_S, Report, Wanted

log = logging.getLogger(__name__)


class BridgeLine:
    """Keeps sending the wanted state of every output. Nothing toggles, so nothing can get out of step."""

    def __init__(self, path: Path, wanted: Callable[[], Wanted]) -> None:
        self._path = path
        self._wanted = wanted
        self._news = threading.Event()
        self._heard = time.monotonic()
        self._report: Report | None = None

    def nudge(self) -> None:
        self._news.set()

    def is_up(self) -> bool:
        return self._report is not None and not self._report.offline

    def is_silent(self) -> bool:
        return time.monotonic() - self._heard > SILENCE_S

    def lamp_is_lit(self) -> bool:
        fresh = time.monotonic() - self._heard < 2 * REPEAT_S
        return fresh and self._report is not None and self._report.outputs.get("call") == "flash"

    def has_dead_output(self) -> bool:
        return bool(self._report and self._report.offline)

    def run(self) -> NoReturn:
        while True:
            try:
                self._converse()
            except (OSError, ValueError) as error:
                if self._report:
                    log.warning("lost the bridge: %s", error if isinstance(error, OSError) else "it closed")
                self._report = None
                time.sleep(0.2)

    def _converse(self) -> NoReturn:
        with socket.socket(socket.AF_UNIX) as line:
            line.settimeout(SILENCE_S)
            line.connect(str(self._path))
            with line.makefile("rb") as replies:
                while True:
                    self._news.clear()
                    line.sendall(self._wanted().encode())
                    self._report = Report.model_validate_json(replies.readline(LINE_BYTES))
                    self._heard = time.monotonic()
                    self._news.wait(REPEAT_S)
