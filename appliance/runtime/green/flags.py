"""Waking one green thread, straight through the hub."""

from typing import Any

from eventlet import getcurrent
from eventlet.hubs import get_hub


class GreenFlag:
    __slots__ = ("_hub", "_is_set", "_waiter", "_woken")

    def __init__(self) -> None:
        self._hub = get_hub()
        self._is_set = False
        self._waiter: Any = None
        self._woken: Any = None  # the same, once it is in the hub's queue

    def is_set(self) -> bool:
        return self._is_set

    def clear(self) -> None:
        self._is_set = False

    def set(self) -> None:
        self._is_set = True
        if self._waiter:
            self._woken, self._waiter = self._waiter, None
            self._hub.woken.append(self._resume)

    def wait(self, timeout: float | None = None) -> bool:
        if not self._is_set:
            self._waiter = getcurrent()
            timer = None if timeout is None else self._hub.schedule_call_global(timeout, self._waiter.switch)
            try:
                self._hub.switch()
            finally:
                self._waiter = self._woken = None
                if timer:
                    timer.cancel()
        return self._is_set

    def _resume(self) -> None:
        if self._woken:  # or else its time has run out meanwhile
            self._woken.switch()
