"""The only package that names eventlet, which is deprecated: porting to gevent means rewriting this folder.

Everything else uses the standard library's threads, queues and sockets, which `patch` makes cooperative.
"""

import logging
import math
import socket
import ssl
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn, Protocol, TypeVar
from wsgiref.types import WSGIApplication

from appliance.runtime.arrivals import Arrivals
from appliance.runtime.porch import Porch

log = logging.getLogger(__name__)
T = TypeVar("T")

ASYNC_MODE = "eventlet"
PEER_CERTIFICATE = "hinomi.peer_certificate"
WEBSOCKET = "hinomi.websocket"
HANDSHAKE_S = 10
IDLE_S = 60
_HANDSHAKE_RECORD = b"\x16"
_RECORD_BYTES = 5 + 2**14
_SPARE = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class SideDoor(NamedTuple):
    """A second service on a TLS port, for peers who offer its protocol by ALPN. They never meet the first."""

    protocol: str
    tls: Callable[[], ssl.SSLContext]
    app: WSGIApplication


class Flag(Protocol):
    def set(self) -> None: ...

    def clear(self) -> None: ...

    def is_set(self) -> bool: ...

    def wait(self, timeout: float | None = None) -> bool: ...


@dataclass
class _Kit:
    """As it is until `patch`."""

    flag: Callable[[], Flag] = threading.Event
    offload: Callable[[Callable[[], Any]], Any] = lambda blocking: blocking()
    at_leisure: Callable[[Callable[[], object], float], object] = lambda errand, _: errand()


_kit = _Kit()


def patch() -> None:
    """Make this process cooperative. Call it before importing anything that opens sockets."""
    if _kit != _Kit():  # it has been done, and a second hub would strand all that waits on the first
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import eventlet
        import eventlet.hubs
    eventlet.hubs.use_hub(f"{__name__}.hub")
    eventlet.monkey_patch()
    _let_a_join_time_out()
    _keep_tls_failures_apart()
    _change_kit()


def _change_kit() -> None:
    from eventlet.hubs import get_hub

    from appliance.runtime.green.flags import GreenFlag
    from appliance.runtime.green.natives import Natives

    _kit.flag, _kit.offload, _kit.at_leisure = GreenFlag, Natives().run, get_hub().add_errand


def _let_a_join_time_out() -> None:
    """From Python 3.13, eventlet's `Thread.join` raises when its time is up, which would end the service."""
    from eventlet import Timeout
    from eventlet.green.thread import _ThreadHandle

    wait = _ThreadHandle.join

    def join(handle: object, timeout: float | None = None) -> None:
        with Timeout(timeout, False):
            wait(handle)

    _ThreadHandle.join = join


def _keep_tls_failures_apart() -> None:
    """Or one phone that drops ends every other connection.

    Python 3.13 leaves a failed write in OpenSSL's error queue, which all green threads share, and then
    reports it for each healthy socket that has nothing to read (CPython's issue 148594).
    """
    from eventlet.green.ssl import GreenSSLSocket

    call = GreenSSLSocket._call_trampolining

    def call_and_clear(*arguments: object, **options: object) -> object:
        try:
            return call(*arguments, **options)
        except OSError:
            forget_tls_failure()
            raise

    GreenSSLSocket._call_trampolining = call_and_clear


def forget_tls_failure() -> None:
    with suppress(ssl.SSLError):
        _SPARE.set_ciphers("")  # `ssl` has no call that empties the queue, but this failure does


def flag() -> Flag:
    """A `threading.Event` for only one waiter, with no locks to pay for."""
    return _kit.flag()


def at_leisure(errand: Callable[[], object], within_s: float) -> None:
    """Have it done when no socket has anything to say, or when the time is up. It must never wait."""
    _kit.at_leisure(errand, within_s)


def give_way(at_most_s: float) -> None:
    """Before work that matters less than a call."""
    lull = flag()
    at_leisure(lull.set, at_most_s)
    lull.wait()


def offload(blocking: Callable[[], T]) -> T:
    """Run a call that would stall every connection (fsync, argon2, geometry) on a native thread.

    The call must not log or take a lock: both are cooperative, and a native thread cannot wake them.
    """
    result: T = _kit.offload(blocking)
    return result


def repeat_natively(seconds: float, work: Callable[[], object]) -> NoReturn:
    """On a native thread, which goes on while everything else is busy. The rules of `offload` apply."""
    from eventlet import patcher

    sleep = patcher.original("time").sleep

    def repeat() -> NoReturn:
        while True:
            work()
            sleep(seconds)

    offload(repeat)


def serve(
    listener: socket.socket,
    app: WSGIApplication,
    tls: Callable[[], ssl.SSLContext] | None,
    side_door: SideDoor | None = None,
    porch: Porch | None = None,
) -> NoReturn:
    """Answer HTTP and WebSocket connections for ever.

    eventlet's own loop shakes hands inside `accept`, where one reset connection ends the server.
    """
    import eventlet

    from appliance.runtime.green import websockets

    websockets.install()
    if porch:
        eventlet.spawn_n(_keep_sweeping, porch)
    arrivals = Arrivals(listener, tls)
    while True:
        eventlet.spawn_n(_converse, *arrivals.next(), app, tls, side_door, porch)


def _keep_sweeping(porch: Porch) -> NoReturn:
    while True:
        time.sleep(1)
        porch.sweep()


def _converse(
    connection: socket.socket,
    peer: tuple[str, int],
    app: WSGIApplication,
    tls: Callable[[], ssl.SSLContext] | None,
    side_door: SideDoor | None = None,
    porch: Porch | None = None,
) -> None:
    import eventlet
    from eventlet import wsgi

    porch = porch or Porch(patience_s=math.inf)
    try:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(IDLE_S)
        environ = {}
        if tls:
            with eventlet.Timeout(HANDSHAKE_S, TimeoutError):
                if side_door and _offers(connection, side_door.protocol):
                    tls, app = side_door.tls, side_door.app
                connection = tls().wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
                porch.enter(connection)
                connection.do_handshake()
            environ[PEER_CERTIFICATE] = connection.getpeercert(binary_form=True)
        if environ.get(PEER_CERTIFICATE):
            porch.leave(connection)
        else:
            porch.enter(connection)
            app = porch.around(app, connection)
        # No access log: a caller's URL is their password.
        server = wsgi.Server(
            connection,
            connection.getsockname(),
            app,
            environ=environ,
            max_http_version="HTTP/1.1",
            log_output=False,
            debug=False,
            socket_timeout=IDLE_S,
        )
        server.process_request([peer, connection, wsgi.STATE_IDLE])
    except OSError as error:
        log.debug("a connection from %s ended: %s", peer[0], type(error).__name__)
    finally:
        porch.leave(connection)
        connection.close()


def _offers(connection: socket.socket, protocol: str) -> bool:
    """Look at the ClientHello, and leave it unread.

    OpenSSL's own callbacks come too late for Python to change whether a certificate is demanded. The hello is
    only searched, which is enough: a peer can choose either door in any case.
    """
    while (hello := connection.recv(_RECORD_BYTES, socket.MSG_PEEK)).startswith(_HANDSHAKE_RECORD):
        if len(hello) >= min(5 + int.from_bytes(hello[3:5]), _RECORD_BYTES):
            return bytes([len(protocol)]) + protocol.encode() in hello
        time.sleep(0.05)  # the rest is in another packet
    return False
