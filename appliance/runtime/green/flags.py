"""Waking one green thread, straight through the hub."""

from typing import Any

from eventlet import getcurrent
from eventlet.hubs import get_hub


class GreenFlag:
    __slots__ = ("_is_set", "_timer", "_waiter")

    def __init__(self) -> None:
        self._is_set = False
        self._waiter: Any = None
        self._timer: Any = None

    def is_set(self) -> bool:
        return self._is_set

    def clear(self) -> None:
        self._is_set = False

    def set(self) -> None:
        self._is_set = True
        if waiter := self._waiter:
            self._waiter = None
            if self._timer:
                self._timer.cancel()
            self._timer = get_hub().schedule_call_global(0, waiter.switch)

    def wait(self, timeout: float | None = None) -> bool:
        if not self._is_set:
            hub, self._waiter = get_hub(), getcurrent()
            if timeout is not None:
                self._timer = hub.schedule_call_global(timeout, self._waiter.switch)
            try:
                hub.switch()
            finally:
                if self._timer:
                    self._timer.cancel()
                self._waiter = self._timer = None
        return self._is_set
