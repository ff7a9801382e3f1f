"""One connection of a link's dialling end."""

import queue
import socket
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Protocol

import engineio
import socketio

from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor
from appliance.runtime.link import protocol
from appliance.runtime.link.protocol import Page, Receipt, Signal

SILENCE_S = 3.5  # three heartbeats missed
RECEIPT_S = 10.0
RETRY_S = 0.5
_EVENTS_AND_ANSWERS = (str(socketio.packet.EVENT), str(socketio.packet.ACK))
Express = Callable[[Signal], bool]
"""Is offered each signal as it arrives, even while a page waits for the disk, and says whether it took it."""


class Replica(Protocol):
    """The local side of a link."""

    def cursor(self) -> Cursor: ...

    def take_page(self, page: Page) -> None:
        """Store the page and its cursor together."""

    def take_signal(self, signal: Signal) -> None: ...

    def outbox(self) -> list[Event]:
        """What to send, in order. An event stays here until it comes back in the feed or is refused."""

    def take_refusal(self, event: Event, receipt: Receipt) -> bool | None:
        """True if it is not final after all, and the event is to go again when the outbox next offers it."""


class _Engine(engineio.Client):  # type: ignore[misc]
    def _receive_packet(self, packet: engineio.packet.Packet) -> None:
        """It would start a thread for each, and ours never wait."""
        is_text = packet.packet_type == engineio.packet.MESSAGE and isinstance(packet.data, str)
        if is_text and packet.data.startswith(_EVENTS_AND_ANSWERS):
            self._trigger_event("message", packet.data, run_async=False)
        else:
            super()._receive_packet(packet)


class _Client(socketio.Client):  # type: ignore[misc]
    def _engineio_client_class(self) -> type[_Engine]:
        return _Engine


class Conversation:
    """All but express signals pass through the inbox, so they are handled in order."""

    def __init__(
        self, replica: Replica, silence_s: float, heard: Callable[[Page], None], express: Express
    ) -> None:
        self._express = express
        self.inbox: queue.Queue[Callable[[], None]] = queue.Queue()
        self._replica = replica
        self._silence_s = silence_s
        self._heard = heard
        self._connection: socket.socket | None = None
        self._refusal: object = None
        self._answered: set[str] = set()
        self._page_due = 0.0
        self._receipts_due: float | None = None
        self._resume_at = 0.0
        self._forwarded: set[str] = set()  # these wait until then, and the rest only if it `_is_blocked`
        self._is_blocked = False
        self._io = _Client(reconnection=False, handle_sigint=False, request_timeout=silence_s)
        self._io.on("page", lambda raw: self.inbox.put(partial(self._take_page, raw)))
        self._io.on("signal", self._offer_signal)
        self._io.on("disconnect", lambda *_: self.inbox.put(_closed))
        self._io.on("connect_error", self._note_refusal)

    def open(self, url: str, connection: socket.socket, hello: Mapping[str, object]) -> None:
        self._connection = connection
        self._io.eio.websocket_extra_options = {
            "socket": connection,
            "suppress_origin": True,
            "skip_utf8_validation": True,  # it goes byte by byte, and decoding checks again
        }
        try:
            self._io.connect(
                url,
                auth={"version": protocol.VERSION, **hello},
                transports=["websocket"],
                wait_timeout=SILENCE_S,
            )
        except socketio.exceptions.ConnectionError:
            if isinstance(self._refusal, dict):
                raise ConnectionError(self._refusal.get("message")) from None
            raise
        self._follow()

    def step(self) -> None:
        self._send_outbox()
        with suppress(queue.Empty):
            self.inbox.get(timeout=RETRY_S)()
            for _ in range(self.inbox.qsize()):  # and no more, or a flood would keep the outbox waiting
                self.inbox.get_nowait()()
        if time.monotonic() > self._page_due:
            raise TimeoutError("it has gone silent")
        if self._receipts_due and time.monotonic() > self._receipts_due:
            raise TimeoutError("it does not acknowledge")

    def signal(self, signal: Signal) -> None:
        with suppress(socketio.exceptions.SocketIOError):
            self._io.emit("signal", signal.model_dump())

    def hang_up(self) -> None:
        # A polite close would wait for a peer that may be frozen.
        if self._connection:
            with suppress(OSError):
                self._connection.shutdown(socket.SHUT_RDWR)

    def _note_refusal(self, refusal: object = None) -> None:
        self._refusal = refusal

    def _follow(self) -> None:
        self._io.emit("follow", self._replica.cursor().model_dump())
        self._page_due = time.monotonic() + self._silence_s

    def _take_page(self, raw: object) -> None:
        page = Page.model_validate(raw)
        self._heard(page)
        self._replica.take_page(page)
        self._heard(page)  # the time that it took us is not the far end's silence
        self._follow()

    def _offer_signal(self, raw: object) -> None:
        signal = Signal.model_validate(raw)
        if not self._express(signal):
            self.inbox.put(partial(self._replica.take_signal, signal))

    def _send_outbox(self) -> None:
        """One batch at a time, which keeps the order."""
        is_resting = time.monotonic() < self._resume_at
        if self._receipts_due or (is_resting and self._is_blocked):
            return
        waiting = self._replica.outbox()
        ids = {event.id for event in waiting}
        self._answered, self._forwarded, self._is_blocked = self._answered & ids, self._forwarded & ids, False
        done = self._answered | self._forwarded if is_resting else self._answered
        batch = [event for event in waiting if event.id not in done][: protocol.BATCH_EVENTS]
        if batch:
            self._receipts_due = time.monotonic() + RECEIPT_S
            self._io.emit(
                "submit",
                [event.fields() for event in batch],
                callback=lambda answer: self.inbox.put(partial(self._take_receipts, batch, answer)),
            )

    def _take_receipts(self, batch: list[Event], answer: dict[str, list[object]]) -> None:
        if "receipts" not in answer:
            raise ConnectionError(f"it refused a batch: {answer.get('error')}")
        self._receipts_due = None
        for event, receipt in zip(batch, map(Receipt.model_validate, answer["receipts"]), strict=True):
            is_put_off = receipt.outcome == "refused" and self._replica.take_refusal(event, receipt)
            if receipt.outcome != "retry" and not is_put_off:
                self._answered.add(event.id)
                continue
            if time.monotonic() >= self._resume_at:
                self._resume_at = time.monotonic() + RETRY_S
            if not (is_put_off or receipt.code == protocol.FORWARDED.code):
                self._is_blocked = True
                return
            self._forwarded.add(event.id)


def _closed() -> None:
    raise ConnectionError("it closed the connection")
