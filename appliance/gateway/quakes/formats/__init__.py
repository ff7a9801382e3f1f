"""Reading a telegram, which is recognised by its content."""

import re
import time
from collections.abc import Callable

from pydantic import ValidationError

from appliance.gateway.quakes.formats import coded, jmaxml
from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.gateway.quakes.formats.packing import MAX_BYTES, too_large
from appliance.rules.quakes.telegrams import Telegram
from appliance.runtime import config
from appliance.runtime.errors import explain

_URGENT = re.compile("緊急地震速報".encode() + rb"|\sC11\s")
HEAD_BYTES = 2048


def is_urgent(content: bytes) -> bool:
    """At a glance, so that a long bulletin can wait its turn unread."""
    return _URGENT.search(content, 0, HEAD_BYTES) is not None


def read(content: bytes, pause: Callable[[], object] = lambda: None) -> Telegram:
    """`pause` is called now and then while a long one is read."""
    if len(content) > MAX_BYTES:
        raise too_large()
    try:
        text = config.decode(content).lstrip()
    except UnicodeDecodeError:
        text = content.decode(errors="replace")  # the heading of a code telegram may hold any byte
    try:
        return jmaxml.read(text, pause) if text.startswith("<") else coded.read(text)
    except ValidationError as error:
        raise TelegramError(f"it has an impossible value ({explain(error)})") from None


def read_at_leisure(content: bytes) -> Telegram:
    """Letting everything else in the process go first."""
    return read(content, pause=lambda: time.sleep(0.001))
