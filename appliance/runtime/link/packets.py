"""Socket.IO's packets on an admitted connection, read and written without its layers.

Socket.IO still shakes hands, pings and polls, and gets whatever is unusual.
"""

import json
import re
from typing import Any, NamedTuple
from wsgiref.types import WSGIEnvironment

from engineio.packet import MESSAGE, Packet
from pydantic import BaseModel
from pydantic_core import PydanticSerializationError, from_json, to_json
from socketio.packet import ACK, EVENT

from appliance.runtime import green
from appliance.runtime.link.protocol import EVENT_BYTES

_AN_EVENT = f"{MESSAGE}{EVENT}"
_EVENT = re.compile(rf'{EVENT}([0-9]{{0,15}})(?=\[")')
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_ENDLESS_NUMBER = b"0" * 99  # Engine.IO refuses one, here and at whoever it is passed on to


class Asked(NamedTuple):
    name: str
    argument: object
    answer_id: str  # empty if no answer is wanted
    is_small: bool  # well within the limit of an event


def read(message: str | bytes) -> Asked | None:
    """None unless it is a plain event."""
    if not (isinstance(message, str) and (head := _EVENT.match(message))):
        return None
    if _ENDLESS_NUMBER in message.encode(errors="replace").translate(_DIGITS_TO_ZERO):
        return None
    try:
        name, *arguments = from_json(message[head.end() :], allow_inf_nan=False, cache_strings="keys")
    except (TypeError, ValueError):
        return None
    return Asked(name, arguments[0] if arguments else None, head[1], len(message) < EVENT_BYTES // 8)


def event(name: str, message: object) -> str:
    return f"{EVENT}{_encoded([name, message])}"


def answer(asked: Asked, message: object) -> str:
    return f"{ACK}{asked.answer_id}{_encoded([message])}"


class Outlet:
    """The way to and from one peer. Sending never waits."""

    def __init__(self, engine: Any, engine_sid: str, environ: WSGIEnvironment) -> None:  # noqa: ANN401
        self._engine = engine
        self._sid = engine_sid
        socket = engine.sockets.get(engine_sid)
        self._queued = socket.queue.queue if socket else ()
        self._websocket = environ.get(green.WEBSOCKET)  # none for a peer that began by polling
        if self._websocket:
            self._websocket.intercept = self._take

    def send(self, packet: str) -> None:
        websocket = None if self._queued else self._websocket
        if not (websocket and websocket.send_at_once(f"{MESSAGE}{packet}")):
            self._engine.send_packet(self._sid, Packet(MESSAGE, packet))

    def _take(self, text: str) -> bool:
        """Straight to whatever Engine.IO would call."""
        if not text.startswith(_AN_EVENT) or len(text) > self._engine.max_http_buffer_size:
            return False
        try:
            self._engine.handlers["message"](self._sid, text[1:])
        except Exception:
            self._engine.logger.exception("message handler error")
        return True


def _encoded(message: object) -> str:
    try:
        return to_json(message).decode()
    except PydanticSerializationError:  # half a character, as in a device's garbled name
        return json.dumps(message, default=BaseModel.model_dump)
