"""Who is there just now: callers, with their drafts, and dispatchers. None of it is stored."""

import time
from collections import OrderedDict

from pydantic import JsonValue

from appliance.rules.presence import Here

CALLS = 1000
CONSOLE_SILENCE_S = 2.5


class Presence:
    def __init__(self) -> None:
        self._callers: OrderedDict[str, tuple[float, str]] = OrderedDict()
        self._consoles: dict[str, float] = {}

    def hear_caller(self, here: Here) -> None:
        """The last draft outlasts the phone: it may be all that a caller who collapsed has said."""
        self._callers[here.call] = (time.monotonic(), here.draft)
        self._callers.move_to_end(here.call)
        if len(self._callers) > CALLS:
            self._callers.popitem(last=False)

    def callers(self) -> list[JsonValue]:
        now = time.monotonic()
        return [
            {"call": call, "draft": draft, "ago_s": now - at} for call, (at, draft) in self._callers.items()
        ]

    def hear_console(self, user: str) -> None:
        self._consoles[user] = time.monotonic()

    def has_console(self, user: str) -> bool:
        return user in self._consoles and time.monotonic() - self._consoles[user] < CONSOLE_SILENCE_S

    def consoles(self) -> list[str]:
        return sorted(filter(self.has_console, self._consoles))
