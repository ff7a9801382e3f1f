"""The answering end of a link. It only parses, acts and acknowledges; a service gives the meaning."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Generic, Protocol, TypeVar
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, request
from flask_socketio import SocketIO
from socketio.exceptions import ConnectionRefusedError as SocketRefusedError

from appliance.runtime import green
from appliance.runtime.errors import InterruptedReadError, RefusedError, StoreError
from appliance.runtime.journal import Cursor
from appliance.runtime.link import packets, pings, protocol
from appliance.runtime.link.bouncer import Bouncer
from appliance.runtime.link.metronome import Metronome
from appliance.runtime.link.pager import Pager
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.link.switchboard import Follower, Switchboard

log = logging.getLogger(__name__)
Peer = TypeVar("Peer")
T = TypeVar("T")
Answer = dict[str, object]


class Service(Protocol[Peer]):
    @property
    def heartbeat_s(self) -> float: ...

    def admit(self, hello: Mapping[str, object]) -> Peer:
        """Identify who is connecting, or raise `RefusedError`. Runs inside their Flask request."""

    def recheck(self, peer: Peer) -> None:
        """Raise `RefusedError` if the peer has lost its right since. Runs before each page and event."""

    def feed(self, peer: Peer) -> str: ...

    def page(self, peer: Peer, cursor: Cursor | None) -> Page: ...

    def submit(self, peer: Peer, batch: Sequence[object]) -> list[Receipt]: ...

    def take_signal(self, peer: Peer, signal: Signal) -> None:
        """Act on a transient message, or raise `RefusedError`."""


@dataclass
class _Connection(Generic[Peer]):
    sid: str
    beneath: str  # its id in Engine.IO
    peer: Peer
    follower: Follower
    outlet: packets.Outlet
    pager: Pager
    submitting: threading.Lock = field(default_factory=threading.Lock)

    def send(self, packet: str) -> None:
        if self.pager.is_open:
            self.outlet.send(packet)


class LinkServer(Generic[Peer]):
    def __init__(
        self,
        app: Flask,
        service: Service[Peer],
        board: Switchboard,
        origins: Sequence[str] = (),
        *,
        slow_receipts: bool = False,
        rate: float | None = None,
        most_a_feed: int | None = None,
        ping_s: int = 10,
        patience_s: float = 0,
    ) -> None:
        """Serve the link on `app`. Browsers may connect from the app's own origin and from `origins`.

        With `slow_receipts`, a peer goes on getting pages while its batch waits for an answer. All who
        follow one feed may together send `rate` messages a second, and past `most_a_feed` the oldest goes.
        For up to `patience_s`, their pages and signals give way to other work. What they submit never does.
        """
        pings.time_monotonically()
        self._service = service
        self._board = board
        self._origins = origins
        self._slow_receipts = slow_receipts
        self._patience_s = patience_s
        self._connections: dict[str, _Connection[Peer]] = {}
        self._beneath: dict[str, _Connection[Peer]] = {}
        options: dict[str, Any] = {
            "async_mode": green.ASYNC_MODE,
            "async_handlers": slow_receipts,
            "cors_allowed_origins": self._origin_allowed,
            "max_http_buffer_size": protocol.FRAME_BYTES,
            "ping_interval": ping_s,
            "ping_timeout": 15,
        }
        self._io: Any = SocketIO(app, **options)
        self._io.on_event("connect", self._connect)
        self._io.on_event("disconnect", self._disconnect)
        # A Flask request for each of these would cost more than all the rest.
        beneath_flask = app.extensions["socketio"].server
        self._handlers = {"submit": self._submit, "follow": self._follow, "signal": self._signal}
        for name, handler in self._handlers.items():
            beneath_flask.on(name, handler)
        self._take_slowly = beneath_flask.eio.handlers["message"]
        beneath_flask.eio.on("message", self._take)
        self._most_a_feed = most_a_feed
        self._sids: dict[str, dict[str, None]] = {}  # of each feed, oldest first
        self._bouncer = Bouncer(beneath_flask, rate, self._feed_of) if rate else None
        _refuse_compression(app)

    def broadcast(self, signal: Signal) -> None:
        """To every peer, and encoded only once."""
        packet = packets.event("signal", vars(signal))
        for connection in list(self._connections.values()):
            connection.send(packet)

    @cached_property
    def _metronome(self) -> Metronome:
        return Metronome(self._service.heartbeat_s)

    def _take(self, beneath: str, message: str | bytes) -> None:
        connection = self._beneath.get(beneath)
        asked = packets.read(message) if connection else None
        if not (connection and asked and asked.name in self._handlers):
            self._take_slowly(beneath, message)
        elif self._slow_receipts and asked.name != "follow":
            self._io.start_background_task(self._answer, connection, asked)
        else:
            self._answer(connection, asked)

    def _answer(self, connection: _Connection[Peer], asked: packets.Asked) -> None:
        handler = (
            self._small_signal if asked.is_small and asked.name == "signal" else self._handlers[asked.name]
        )
        answer = handler(connection.sid, asked.argument)
        if asked.answer_id:
            connection.send(packets.answer(asked, answer))

    def _feed_of(self, sid: str) -> str | None:
        return self._connections[sid].follower.feed if sid in self._connections else None

    def _origin_allowed(self, origin: str | None, environ: WSGIEnvironment) -> bool:
        return origin in (f"{environ['wsgi.url_scheme']}://{environ.get('HTTP_HOST')}", *self._origins)

    def _connect(self, hello: object = None) -> None:
        try:
            if not isinstance(hello, dict) or not isinstance(hello.get("version"), int):
                raise RefusedError("version", f"state the link's version; this end speaks {protocol.VERSION}")
            peer = _persist(partial(self._service.admit, hello))
        except RefusedError as error:
            raise SocketRefusedError(error.reason, {"code": error.code}) from None
        except StoreError:
            raise SocketRefusedError(
                "the store cannot be read just now"
            ) from None  # with no code: dial again
        sid = _sid()

        def signal(message: Signal) -> None:
            connection.send(packets.event("signal", vars(message)))

        beneath = self._io.server.manager.eio_sid_from_sid(sid, "/")
        self._io.server.leave_room(sid, sid)  # at each hang-up, Socket.IO searches every room
        outlet = packets.Outlet(self._io.server.eio, beneath, self._io.server.environ.get(beneath, {}))
        follower = Follower(self._service.feed(peer), signal)
        pager = Pager(follower, self._board, self._service.heartbeat_s, self._patience_s)
        connection = _Connection(sid, beneath, peer, follower, outlet, pager)
        self._connections[sid] = self._beneath[beneath] = connection
        self._board.join(connection.follower)
        self._metronome.add(pager)
        self._io.start_background_task(self._send_pages, connection)
        sids = self._sids.setdefault(connection.follower.feed, {})
        sids[sid] = None
        if self._most_a_feed and len(sids) > self._most_a_feed:
            self._io.start_background_task(self._throw_out, next(iter(sids)))

    def _throw_out(self, sid: str) -> None:
        if connection := self._connections.get(sid):
            self._io.server.eio.disconnect(connection.beneath)

    def _disconnect(self, _reason: object = None) -> None:
        if connection := self._connections.pop(_sid(), None):
            connection.pager.close()
            self._beneath.pop(connection.beneath, None)
            self._board.leave(connection.follower)
            del self._sids[connection.follower.feed][connection.sid]
            if not self._sids[connection.follower.feed]:
                del self._sids[connection.follower.feed]

    def _follow(self, sid: str, raw: object = None, *_: object) -> Answer:
        try:
            # No recheck here, since one comes before the page.
            self._connection(sid, recheck=False).pager.follow(raw)
        except RefusedError as error:
            return _error(error)
        return {}

    def _submit(self, sid: str, batch: object = None, *_: object) -> Answer:
        if not isinstance(batch, list) or len(batch) > protocol.BATCH_EVENTS:
            return _error(
                RefusedError("malformed", f"submit a list of at most {protocol.BATCH_EVENTS} events")
            )
        try:
            connection = self._connection(sid, recheck=False)
            if self._bouncer:
                self._bouncer.charge(connection.follower.feed, len(batch))
            with connection.submitting:  # or its events could be reordered
                receipts = _persist(lambda: self._service.submit(self._connection(sid).peer, batch))
        except RefusedError as error:
            return _error(error)
        except StoreError:
            receipts = [protocol.RETRY] * len(batch)
        except Exception:
            log.exception("a batch failed, and its sender keeps it")
            receipts = [protocol.RETRY] * len(batch)
        return {"receipts": [receipt.model_dump(exclude_none=True) for receipt in receipts]}

    def _signal(self, sid: str, raw: object = None, *_: object) -> Answer:
        try:
            protocol.check_size(raw)
        except RefusedError as error:
            return _error(error)
        return self._small_signal(sid, raw)

    def _small_signal(self, sid: str, raw: object) -> Answer:
        if self._patience_s:
            green.give_way(self._patience_s)
        try:
            self._service.take_signal(self._connection(sid).peer, protocol.parse(Signal, raw))
        except RefusedError as error:
            return _error(error)
        except StoreError:
            pass  # it was transient anyway
        return {}

    def _connection(self, sid: str, *, recheck: bool = True) -> _Connection[Peer]:
        """The guard before every event: the peer was admitted, and still would be."""
        connection = self._connections.get(sid)
        if connection is None:
            raise RefusedError("unauthorised", "connect first")
        if recheck:
            self._service.recheck(connection.peer)
        return connection

    def _page(self, peer: Peer, cursor: Cursor | None) -> Page:
        self._service.recheck(peer)
        return self._service.page(peer, cursor)

    def _send_pages(self, connection: _Connection[Peer]) -> None:
        def read(cursor: Cursor | None) -> Page:
            return _persist(partial(self._page, connection.peer, cursor))

        def send(page: Page) -> None:
            connection.send(packets.event("page", {"version": protocol.VERSION, **vars(page)}))

        try:
            connection.pager.run(read, send, partial(self._service.recheck, connection.peer))
        except RefusedError as error:
            log.info("closing a link to %s: %s", connection.follower.feed, error.reason)
        except StoreError as error:
            log.error("cannot read the feed %s: %s", connection.follower.feed, error)
        except Exception:
            log.exception("cannot read the feed %s", connection.follower.feed)
        if connection.pager.is_open:
            self._io.server.disconnect(connection.sid, namespace="/")


def _persist(work: Callable[[], T]) -> T:
    with suppress(InterruptedReadError):
        return work()
    return work()


def _sid() -> str:
    return str(request.sid)  # type: ignore[attr-defined]  # Flask-SocketIO adds it


def _error(error: RefusedError) -> Answer:
    return {"error": {"code": error.code, "reason": error.reason}}


def _refuse_compression(app: Flask) -> None:
    """Compressed frames cost memory for each socket, and mix secrets with text that others choose."""
    inner = app.wsgi_app

    def plain(environ: WSGIEnvironment, start_response: StartResponse) -> Any:  # noqa: ANN401
        environ.pop("HTTP_SEC_WEBSOCKET_EXTENSIONS", None)
        return inner(environ, start_response)

    app.wsgi_app = plain  # type: ignore[method-assign]
