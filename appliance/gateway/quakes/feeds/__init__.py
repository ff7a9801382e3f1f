"""One feed a file. Each only moves bytes and proves that it is alive."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NoReturn, Protocol

from appliance.runtime.errors import InputError
from appliance.runtime.serving import Task

log = logging.getLogger(__name__)
REDIAL_S = 5  # a connection that is back within this was never lost
FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.5, 30


class Tray(Protocol):
    """Where a feed puts what it gets."""

    def take(self, feed: str, content: bytes, *, marked_test: bool = False) -> None: ...

    def drop(self, feed: str, why: str) -> None: ...


class Feed(ABC):
    def __init__(self, name: str, silence_s: float, tray: Tray) -> None:
        self.name = name
        self._silence_s = silence_s
        self._tray = tray
        self._lost_at = time.monotonic() + silence_s
        self._cause = ""
        self._pause_s = FIRST_PAUSE_S

    @abstractmethod
    def open(self) -> Task:
        """Take any port that it needs, and return what keeps it running."""

    def trouble(self) -> str:
        """Judged by what has been heard. An open socket proves nothing."""
        return (self._cause or "it has gone silent") if time.monotonic() > self._lost_at else ""

    def _note_life(self) -> None:
        if self._cause:
            log.info("the feed %s is back", self.name)
        self._lost_at, self._cause = time.monotonic() + self._silence_s, ""

    def _note_loss(self, error: Exception) -> None:
        cause = (str(error) or type(error).__name__)[:200]
        if cause != self._cause:
            log.warning("the feed %s: %s", self.name, cause)
        self._lost_at, self._cause = min(self._lost_at, time.monotonic() + REDIAL_S), cause

    def _keep_dialling(self, converse: Callable[[], object]) -> NoReturn:
        """No failure of a feed may end the gateway, and none may hammer the far end."""
        while True:
            began = time.monotonic()
            try:
                converse()
            except Exception as error:
                if not isinstance(error, OSError | InputError):
                    log.exception("the feed %s failed", self.name)
                self._note_loss(error)
            if time.monotonic() - began > LONGEST_PAUSE_S:
                self._pause_s = FIRST_PAUSE_S
            time.sleep(self._pause_s)
            self._pause_s = min(2 * self._pause_s, LONGEST_PAUSE_S)
