"""What the nodes tell each other directly: all that is never stored, and all that cannot be just now.

It does not go through the database, because it is needed most while that fails over.
"""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pydantic import TypeAdapter

from appliance.gateway.cluster import wires
from appliance.gateway.cluster.settings import ClusterSettings
from appliance.runtime import serving
from appliance.runtime.link.lines import Line
from appliance.runtime.tls import ClientTls, ServerTls

log = logging.getLogger(__name__)
T = TypeVar("T")
GOSSIP_S = 0.5
FRESH_S = 2.0


class Mesh:
    def __init__(self, settings: ClusterSettings | None = None) -> None:
        self.peers = tuple(settings.peers) if settings else ()
        self._settings = settings
        self._outlets: list[wires.Outlet] = []
        self._takers: dict[bytes, Callable[[str, bytes], None]] = {}
        self._greetings: list[Callable[[], None]] = []
        self._rounds: list[Callable[[], None]] = []

    def topic(self, name: str, shape: type[T], take: Callable[[T], None]) -> Callable[[T], None]:
        """Returns how to tell the other nodes, each of which will `take` it. That must not wait."""
        return self._open(name, shape, lambda _, news: take(news))

    def gossip(self, name: str, shape: type[T], own: Callable[[], T]) -> Callable[[], dict[str, T]]:
        """Each node keeps telling its `own`. Returns how to read that of the others that are alive."""
        heard: dict[str, tuple[float, T]] = {}
        tell = self._open(name, shape, lambda peer, news: heard.update({peer: (time.monotonic(), news)}))
        self.keep_doing(lambda: tell(own()))
        return lambda: {peer: news for peer, (at, news) in heard.items() if time.monotonic() - at < FRESH_S}

    def keep_doing(self, work: Callable[[], None]) -> None:
        self._rounds.append(work)

    def on_meeting(self, greet: Callable[[], None]) -> None:
        """For telling again what a node that has just come has missed."""
        self._greetings.append(greet)

    def tasks(self) -> list[serving.Task]:
        if (settings := self._settings) is None:
            return []
        files = settings.certificate, settings.key, settings.authority
        line = Line(ClientTls(*files))
        self._outlets = [wires.Outlet(*peer, line, self._greet) for peer in settings.peers.items()]
        return [
            partial(wires.answer, serving.bind(settings.listen), ServerTls(*files), self.peers, self._take),
            *(outlet.run for outlet in self._outlets),
            *(serving.every(GOSSIP_S, work) for work in self._rounds),
        ]

    def _open(self, name: str, shape: type[T], take: Callable[[str, T], None]) -> Callable[[T], None]:
        if not self.peers:
            return lambda _: None
        adapter, head = TypeAdapter(shape), name.encode()
        self._takers[head] = lambda peer, body: take(peer, adapter.validate_json(body))

        def tell(news: T) -> None:
            text = b"%b %b\n" % (head, adapter.dump_json(news))
            for outlet in self._outlets:
                outlet.send(text)

        return tell

    def _greet(self) -> None:
        for greet in self._greetings:
            greet()

    def _take(self, peer: str, text: bytes) -> None:
        """A topic that is not known comes from a later release."""
        head, _, body = text.partition(b" ")
        try:
            if taker := self._takers.get(head):
                taker(peer, body)
        except Exception as error:  # noqa: BLE001 - its message could quote a caller
            log.error("cannot take %s from the node %s: %s", head.decode(), peer, type(error).__name__)
