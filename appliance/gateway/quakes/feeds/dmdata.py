"""A feed from DMDATA.JP, by its WebSocket v2."""

import base64
import json
import ssl
import time
from contextlib import suppress
from functools import cache, partial
from http.client import HTTPException
from typing import NoReturn
from urllib.error import HTTPError
from urllib.parse import urlsplit

from pydantic import Field, ValidationError

from appliance.gateway.quakes.feeds import LONGEST_PAUSE_S, Feed, Tray
from appliance.gateway.quakes.feeds.websockets import WebSocket
from appliance.gateway.quakes.formats import dmdata_frames
from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.gateway.quakes.formats.packing import MAX_BYTES, too_large
from appliance.gateway.quakes.settings import DmdataSettings
from appliance.rules.facts import Fact
from appliance.runtime import config
from appliance.runtime.link.lines import Line
from appliance.runtime.serving import Task

DIAL_S = 5
ANSWER_BYTES = 65536
REFUSALS = {
    401: "it does not accept the key",
    402: "there is no contract for these classifications",
    403: "the key may not open a socket",
    409: "the contract has no free connection",
    429: "it asks for fewer requests",
}


class _Socket(Fact):
    id: int
    url: str


class _Ticket(Fact):
    websocket: _Socket


class _Message(Fact):
    type: str
    ping_id: str | None = Field(None, alias="pingId")
    code: int | None = None
    error: str = ""
    close: bool = False


class Dmdata(Feed):
    def __init__(self, settings: DmdataSettings, tray: Tray) -> None:
        super().__init__(settings.name, settings.silence_s, tray)
        self._settings = settings
        self._line = Line(cache(lambda: ssl.create_default_context(cafile=settings.authority)))
        self._held: int | None = None  # the last socket's id

    def open(self) -> Task:
        return partial(self._keep_dialling, self._converse)

    def _converse(self) -> NoReturn:
        url, every_s = self._open_socket(), self._silence_s / 3
        with self._line.dial(url, DIAL_S) as connection:
            socket = WebSocket(connection, url, "dmdata.v2", most_chars=2 * MAX_BYTES)
            heard_at = pinged_at = time.monotonic()
            while time.monotonic() < heard_at + self._silence_s:
                for text in socket.receive(every_s):
                    self._take(socket, text)
                    heard_at = time.monotonic()
                    self._note_life()
                # How often the server pings is not published, so silence is judged by our own.
                if time.monotonic() >= max(heard_at, pinged_at) + every_s:
                    socket.send('{"type":"ping"}')
                    pinged_at = time.monotonic()
        raise TimeoutError("it has gone silent")

    def _take(self, socket: WebSocket, text: str | None) -> None:
        try:
            if text is None:
                raise too_large()
            message = _read(text)
            if message.type == "data":
                content, is_test = dmdata_frames.unwrap(text)
                self._tray.take(self.name, content, marked_test=is_test)
        except TelegramError as error:
            self._tray.drop(self.name, str(error))
            return
        if message.type == "ping":
            socket.send(json.dumps({"type": "pong", "pingId": message.ping_id}))
        elif message.type == "error" and message.close:
            raise ConnectionError(f"it closed the connection: {message.code} {message.error}")

    def _open_socket(self) -> str:
        """Its address, which is good for one connection."""
        if self._held is not None:
            # A dead socket keeps its place in the contract until it times out.
            with suppress(OSError):
                self._ask("DELETE", f"/socket/{self._held}", None)
                self._held = None
        asked = {"classifications": self._settings.classifications, "test": "including", "appName": "Hinomi"}
        try:
            opened = _Ticket.model_validate_json(self._ask("POST", "/socket", json.dumps(asked).encode()))
        except ValidationError:
            raise ConnectionError("it gave no socket") from None
        self._held, url = opened.websocket.id, urlsplit(opened.websocket.url)
        return url._replace(netloc=self._settings.server or url.netloc).geturl()

    def _ask(self, method: str, path: str, body: bytes | None) -> bytes:
        key = config.read_text(self._settings.key_file).strip()
        login = base64.b64encode(f"{key}:".encode()).decode()
        headers = {"Authorization": f"Basic {login}", "Content-Type": "application/json"}
        try:
            with self._line.request(method, self._settings.api + path, body, headers, DIAL_S) as response:
                return response.read(ANSWER_BYTES)
        except HTTPError as error:
            error.close()
            if error.code == 429:
                self._pause_s = LONGEST_PAUSE_S
            raise ConnectionError(f"{REFUSALS.get(error.code, 'it refused')} ({error.code})") from None
        except HTTPException:
            raise ConnectionError("its answer is not HTTP") from None


def _read(text: str) -> _Message:
    try:
        return _Message.model_validate_json(text)
    except ValidationError:
        raise TelegramError("a message is not whole JSON") from None
