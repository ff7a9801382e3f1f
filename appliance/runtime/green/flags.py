"""Waking one green thread, straight through the hub."""

from typing import Any

from eventlet import getcurrent
from eventlet.hubs import get_hub


class GreenFlag:
    __slots__ = ("_hub", "_is_set", "_waiter")

    def __init__(self) -> None:
        self._hub = get_hub()
        self._is_set = False
        self._waiter: Any = None

    def is_set(self) -> bool:
        return self._is_set

    def clear(self) -> None:
        self._is_set = False

    def set(self) -> None:
        if self._waiter and not self._is_set:
            self._hub.woken.append(self._resume)
        self._is_set = True

    def wait(self, timeout: float | None = None) -> bool:
        if not self._is_set:
            self._waiter = getcurrent()
            timer = None if timeout is None else self._hub.schedule_call_global(timeout, self._waiter.switch)
            try:
                self._hub.switch()
            finally:
                self._waiter = None
                if timer:
                    timer.cancel()
        return self._is_set

    def _resume(self) -> None:
        if self._waiter and self._is_set:  # its time may have run out meanwhile
            self._waiter.switch()
