"""How an import keeps its operator informed."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol


class Progress(Protocol):
    def step(self, label: str, total: int, unit: str) -> AbstractContextManager[Callable[[int], object]]:
        """A long step. It yields a function to call with each amount done."""

    def note(self, message: str) -> None: ...
