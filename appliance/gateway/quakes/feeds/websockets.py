"""The dialling end of a WebSocket. websocket-client would read a message of any size into memory."""

import socket
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

from wsproto import ConnectionType, WSConnection, events
from wsproto.utilities import ProtocolError


class WebSocket:
    def __init__(self, connection: socket.socket, url: str, subprotocol: str, most_chars: int) -> None:
        self._connection = connection
        self._most_chars = most_chars
        self._protocol = WSConnection(ConnectionType.CLIENT)
        self._parts: list[str] = []
        self._chars = 0
        parts = urlsplit(url)
        target = parts._replace(scheme="", netloc="").geturl() or "/"
        self._send(events.Request(host=parts.netloc, target=target, subprotocols=[subprotocol]))

    def send(self, text: str) -> None:
        self._send(events.TextMessage(text))

    def receive(self, patience_s: float) -> Iterator[str | None]:
        """The messages that one read completes, with None for one that was too long."""
        self._connection.settimeout(patience_s)
        try:
            data = self._connection.recv(65536)
        except TimeoutError:
            return
        try:
            self._protocol.receive_data(data or None)
            for event in self._protocol.events():
                yield from self._take(event)
        except ProtocolError as error:
            raise ConnectionError(f"it does not speak WebSocket: {error}") from None
        if not data:
            raise ConnectionError("it closed the connection")
        time.sleep(0)  # a socket that is never empty would keep the process to itself

    def _take(self, event: events.Event) -> Iterator[str | None]:
        if isinstance(event, events.RejectConnection):
            raise ConnectionError(f"it refused the WebSocket with {event.status_code}")
        if isinstance(event, events.CloseConnection):
            raise ConnectionError(f"it closed the connection ({event.code:d})")
        if isinstance(event, events.Ping):
            self._send(event.response())
        elif isinstance(event, events.TextMessage):
            self._chars += len(event.data)
            if self._chars <= self._most_chars:
                self._parts.append(event.data)
            if event.message_finished:
                whole = "".join(self._parts) if self._chars <= self._most_chars else None
                self._parts, self._chars = [], 0
                yield whole

    def _send(self, event: events.Event) -> None:
        try:
            self._connection.sendall(self._protocol.send(event))
        except ProtocolError:
            raise ConnectionError("it did not open the WebSocket") from None
