"""Values that are stored as JSON and read far more often than they change."""

from collections import OrderedDict
from typing import Generic, TypeVar

from pydantic import BaseModel

M = TypeVar("M", bound=BaseModel)
REMEMBERED = 1000


class Memo(Generic[M]):
    """The store is still read every time. Only parsing is spared, when the text is what it last was."""

    def __init__(self, model: type[M]) -> None:
        self._model = model
        self._latest: OrderedDict[str, list[tuple[str, M]]] = OrderedDict()

    def parse(self, key: str, text: str) -> M:
        for known, value in self._latest.get(key, ()):
            if known == text:
                return value
        self.note(key, text, value := self._model.model_validate_json(text))
        return value

    def note(self, key: str, text: str, value: M) -> None:
        """Of a value that has just been written. Until that is committed, readers still find the last."""
        self._latest[key] = [(text, value), *self._latest.pop(key, [])[:1]]
        if len(self._latest) > REMEMBERED:
            self._latest.popitem(last=False)
