"""The dialling end of a link: follows the far feed and empties the outbox, through any number of drops."""

import itertools
import logging
import random
import ssl
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from http.client import HTTPException, HTTPResponse
from typing import NoReturn

import socketio

from appliance.runtime.errors import RefusedError
from appliance.runtime.link.conversation import RETRY_S, Conversation
from appliance.runtime.link.conversation import SILENCE_S as SILENCE_S
from appliance.runtime.link.conversation import Express as Express
from appliance.runtime.link.conversation import Replica as Replica
from appliance.runtime.link.lines import Line
from appliance.runtime.link.protocol import Page, Signal
from appliance.runtime.store import StoreError

log = logging.getLogger(__name__)
REDIAL_S = 1.0  # a redial that works at once is not a loss
FETCH_S = 10.0
UNANSWERED = (OSError, HTTPException)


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
        hello: Mapping[str, object] | None = None,
    ) -> None:
        """It dials each of `urls` in turn, for as long as it `is_wanted`."""
        self.twin: LinkClient | None = None  # another link to the same places, which keeps to another one
        self._hello = hello or {}
        self._logged: dict[str, str] = {}
        self._express = express
        self._urls = urls
        self.url = urls[0]
        self.has_been_up = False
        self.is_behind = False  # the last page said that there is more
        self.line = tls if isinstance(tls, Line) else Line(lambda: tls)
        self._replica = replica
        self._silence_s = silence_s
        self._is_wanted = is_wanted
        self._conversation: Conversation | None = None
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
        except UNANSWERED:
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
            url = self.url = next(url for url in urls if not (self.twin and url == self.twin.url))
            self._conversation = Conversation(
                self._replica, self._silence_s, partial(self._note_page, url), self._express
            )
            try:
                self._hold(self._conversation, url)
                continue
            except (OSError, StoreError, RefusedError, socketio.exceptions.SocketIOError) as error:
                self._note_trouble(url, f"no link to {url}: {_cause(error)}")
            except Exception:
                log.exception("the link to %s failed", url)
            finally:
                self._conversation.hang_up()
                self._lost_at = min(self._lost_at, time.monotonic() + REDIAL_S)
            # Spread out, so that a whole fleet does not redial in step.
            time.sleep(random.uniform(0.2, 0.8))  # noqa: S311

    def _hold(self, conversation: Conversation, url: str) -> None:
        """Until the link is no longer wanted, or must be dialled again with a renewed certificate."""
        tls = self.line.tls()
        conversation.open(url, self.line.dial(url, self._silence_s), self._hello)
        while self._is_wanted() and self.line.tls() is tls:
            look_again_at = time.monotonic() + RETRY_S
            while self._is_wanted() and time.monotonic() < look_again_at:
                conversation.step()
        if not self._is_wanted():
            self.trouble = "not needed"

    def _note_page(self, url: str, page: Page) -> None:
        self._heard_at = time.monotonic()
        self._lost_at = self._heard_at + self._silence_s
        self.has_been_up, self.is_behind = True, page.more
        if self.trouble:
            self.trouble = self._logged[url] = ""
            log.info("linked to %s", url)

    def _note_trouble(self, url: str, trouble: str) -> None:
        self.trouble = trouble
        if trouble != self._logged.get(url):
            self._logged[url] = trouble
            log.warning("%s", trouble)


def _cause(error: BaseException) -> str:
    """The Socket.IO client says only "Connection error"; a technician needs what lay beneath."""
    while (
        beneath := error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    ) is not None:
        error = beneath
    return str(error) or type(error).__name__


def twins(urls: Sequence[str], make: Callable[[Sequence[str]], LinkClient]) -> list[LinkClient]:
    """Two links to different places, if there are two, so that the death of either costs no time at all.

    Which two is drawn by lot, which spreads a fleet over the nodes.
    """
    places = list(dict.fromkeys(urls))
    if len(places) == 1:
        return [make(places)]
    random.shuffle(places)
    one, two = make(places), make([*places[1:], places[0]])
    one.twin, two.twin = two, one
    return [one, two]
