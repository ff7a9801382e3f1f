"""The dialling end of a link: follows the far feed and empties the outbox, through any number of drops."""

import itertools
import logging
import queue
import random
import socket
import ssl
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from http.client import HTTPException, HTTPResponse
from typing import NoReturn, Protocol

import socketio

from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor
from appliance.runtime.link import protocol
from appliance.runtime.link.lines import Line
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.store import StoreError

log = logging.getLogger(__name__)
SILENCE_S = 3.5  # three heartbeats missed
REDIAL_S = 1.0  # a redial that works at once is not a loss
RECEIPT_S = 10.0
RETRY_S = 0.5
FETCH_S = 10.0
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

    def take_refusal(self, event: Event, receipt: Receipt) -> None: ...


class LinkClient:
    def __init__(
        self,
        urls: Sequence[str],
        tls: ssl.SSLContext | Line,
        replica: Replica,
        *,
        silence_s: float = SILENCE_S,
        is_wanted: Callable[[], bool] = lambda: True,
        express: Express = lambda _: False,
    ) -> None:
        """It dials each of `urls` in turn, for as long as it `is_wanted`."""
        self._express = express
        self._urls = urls
        self.url = urls[0]
        self.has_been_up = False
        self.is_behind = False  # the last page said that there is more
        self.line = tls if isinstance(tls, Line) else Line(lambda: tls)
        self._replica = replica
        self._silence_s = silence_s
        self._is_wanted = is_wanted
        self._conversation: _Conversation | None = None
        self._heard_at = time.monotonic()
        self._lost_at = self._heard_at + silence_s
        self.trouble = "not dialled yet"

    def is_up(self) -> bool:
        return not self.trouble and not self.is_lost()

    def is_lost(self) -> bool:
        """Judged by pages alone. Pings can succeed while delivery is broken."""
        return time.monotonic() > self._lost_at

    def is_prompt(self) -> bool:
        """Up, and not yet late with a page."""
        return self.is_up() and time.monotonic() - self._heard_at < self._silence_s / 2

    def nudge(self) -> None:
        """There is something new in the outbox."""
        if self._conversation:
            self._conversation.inbox.put(lambda: None)

    def signal(self, signal: Signal) -> None:
        """Sent if there is a link just now, and otherwise dropped."""
        if self._conversation:
            self._conversation.signal(signal)

    def fetch(self, path: str) -> bytes | None:
        """GET from the far end, beside the link, so that a large body delays no event. None if it fails."""
        try:
            with self.open("GET", path) as response:
                return response.read()
        except (OSError, HTTPException):
            return None

    def open(
        self,
        method: str,
        path: str,
        body: bytes | Iterable[bytes] | None = None,
        headers: Mapping[str, str] | None = None,
        timeout_s: float = FETCH_S,
    ) -> HTTPResponse:
        """Any request beside the link. An error status raises urllib's `HTTPError`."""
        if not self.is_up():
            raise ConnectionError("there is no link")
        return self.line.request(method, self.url + path, body, headers or {}, timeout_s)

    def run(self) -> NoReturn:
        urls = itertools.cycle(self._urls)
        while True:
            while not self._is_wanted():
                time.sleep(RETRY_S / 2)
            url = self.url = next(urls)
            self._conversation = _Conversation(
                self._replica, self._silence_s, partial(self._note_page, url), self._express
            )
            try:
                self._hold(self._conversation, url)
                continue
            except (OSError, StoreError, RefusedError, socketio.exceptions.SocketIOError) as error:
                self._note_trouble(f"no link to {url}: {_cause(error)}")
            except Exception:
                log.exception("the link to %s failed", url)
            finally:
                self._conversation.hang_up()
                self._lost_at = min(self._lost_at, time.monotonic() + REDIAL_S)
            # Spread out, so that a whole fleet does not redial in step.
            time.sleep(random.uniform(0.2, 0.8))  # noqa: S311

    def _hold(self, conversation: "_Conversation", url: str) -> None:
        """Until the link is no longer wanted, or must be dialled again with a renewed certificate."""
        tls = self.line.tls()
        conversation.open(url, self.line.dial(url, self._silence_s))
        while self._is_wanted() and self.line.tls() is tls:
            conversation.step()
        if not self._is_wanted():
            self.trouble = "not needed"

    def _note_page(self, url: str, page: Page) -> None:
        self._heard_at = time.monotonic()
        self._lost_at = self._heard_at + self._silence_s
        self.has_been_up, self.is_behind = True, page.more
        if self.trouble:
            self.trouble = ""
            log.info("linked to %s", url)

    def _note_trouble(self, trouble: str) -> None:
        if trouble != self.trouble:
            self.trouble = trouble
            log.warning("%s", trouble)


class _Conversation:
    """One connection. All but express signals pass through the inbox, so they are handled in order."""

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
        self._io = socketio.Client(reconnection=False, handle_sigint=False, request_timeout=silence_s)
        self._io.on("page", lambda raw: self.inbox.put(partial(self._take_page, raw)))
        self._io.on("signal", self._offer_signal)
        self._io.on("disconnect", lambda *_: self.inbox.put(_closed))
        self._io.on("connect_error", self._note_refusal)

    def open(self, url: str, connection: socket.socket) -> None:
        self._connection = connection
        self._io.eio.websocket_extra_options = {
            "socket": connection,
            "suppress_origin": True,
            "skip_utf8_validation": True,  # it goes byte by byte, and decoding checks again
        }
        try:
            self._io.connect(
                url, auth={"version": protocol.VERSION}, transports=["websocket"], wait_timeout=SILENCE_S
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
        if self._receipts_due or time.monotonic() < self._resume_at:
            return
        waiting = self._replica.outbox()
        self._answered &= {event.id for event in waiting}
        batch = [event for event in waiting if event.id not in self._answered][: protocol.BATCH_EVENTS]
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
            if receipt.outcome == "retry":
                self._resume_at = time.monotonic() + RETRY_S
                return
            if receipt.outcome == "refused":
                self._replica.take_refusal(event, receipt)
            self._answered.add(event.id)


def _closed() -> None:
    raise ConnectionError("it closed the connection")


def _cause(error: BaseException) -> str:
    """The Socket.IO client says only "Connection error"; a technician needs what lay beneath."""
    while (
        beneath := error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    ) is not None:
        error = beneath
    return str(error) or type(error).__name__
