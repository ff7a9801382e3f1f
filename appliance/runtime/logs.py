"""A server's log, which holds nothing personal."""

import errno
import logging
import re
import traceback
from collections.abc import Iterator
from typing import Any

_FORMAT = "%(asctime)s %(levelname)s %(name)s: %(message)s"
LINE = re.compile(r"\d{4}-\d\d-\d\dT[\d:+-]+ (?P<level>[A-Z]+) (?P<name>[\w.]+): (?P<message>.*)")


class _Formatter(logging.Formatter):
    def formatException(self, ei: Any) -> str:  # noqa: ANN401, N802
        return "\n".join(_story(ei[1], set()))


def to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(_FORMAT, "%Y-%m-%dT%H:%M:%S%z"))
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    # These would repeat at every redial what the link reports once.
    logging.getLogger("websocket").setLevel(logging.CRITICAL)


def _story(error: BaseException | None, told: set[int]) -> Iterator[str]:
    """Each error by its place and its kind, causes first. Its message may quote a caller."""
    if error is None or id(error) in told:
        return
    told.add(id(error))
    yield from _story(error.__cause__ or (None if error.__suppress_context__ else error.__context__), told)
    yield "Traceback (most recent call last):"
    yield from (frame.rstrip() for frame in traceback.format_tb(error.__traceback__))
    code = errno.errorcode.get(error.errno or 0) if isinstance(error, OSError) else None
    yield type(error).__qualname__ + (f" [{code}]" if code else "")
