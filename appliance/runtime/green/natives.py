"""Native threads for calls that block.

Every commit goes through here. eventlet's own pool gives each to the thread that has been idle longest, whose
memory has gone cold, and takes three turns of the hub to bring the answer back.
"""

import os
from _queue import SimpleQueue  # the native one: `queue` has been made cooperative
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar

from eventlet import patcher
from eventlet.hubs import get_hub

from appliance.runtime.green.flags import GreenFlag

T = TypeVar("T")
MOST_THREADS = 20
_thread = patcher.original("_thread")


@dataclass(slots=True)
class _Task:
    blocking: Callable[[], Any]
    ended: GreenFlag = field(default_factory=GreenFlag)
    result: Any = None
    error: BaseException | None = None


class Natives:
    def __init__(self) -> None:
        self._home = _thread.get_ident()
        self._idle: list[SimpleQueue[_Task]] = []  # each thread's inbox, the last used last
        self._started = 0
        self._waiting: deque[_Task] = deque()
        self._done: deque[tuple[SimpleQueue[_Task], _Task]] = deque()
        self._bell = os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK)
        hub = get_hub()
        hub.add(hub.READ, self._bell, self._collect, lambda _: None, lambda: None)

    def run(self, blocking: Callable[[], T]) -> T:
        if _thread.get_ident() != self._home:
            return blocking()
        if not self._idle and self._started < MOST_THREADS:
            self._start()
        task = _Task(blocking)
        if self._idle:
            self._idle.pop().put(task)
        else:
            self._waiting.append(task)
        task.ended.wait()
        if task.error:
            raise task.error
        result: T = task.result
        return result

    def _start(self) -> None:
        inbox: SimpleQueue[_Task] = SimpleQueue()
        _thread.start_new_thread(self._serve, (inbox,))
        self._started += 1
        self._idle.append(inbox)

    def _serve(self, inbox: SimpleQueue[_Task]) -> NoReturn:
        while True:
            self._done.append((inbox, _perform(inbox.get())))
            os.eventfd_write(self._bell, 1)

    def _collect(self, _fileno: int) -> None:
        os.eventfd_read(self._bell)
        while self._done:
            inbox, task = self._done.popleft()
            task.ended.set()
            if self._waiting:
                inbox.put(self._waiting.popleft())
            else:
                self._idle.append(inbox)


def _perform(task: _Task) -> _Task:
    try:
        task.result = task.blocking()
    except BaseException as error:  # noqa: BLE001 - it is raised in the thread that asked
        task.error = error
    return task
