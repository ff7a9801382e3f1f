"""The only module that names eventlet, which is deprecated: porting to gevent means rewriting this file.

Everything else uses the standard library's threads, queues and sockets, which `patch` makes cooperative.
"""

import io
import logging
import math
import os
import socket
import ssl
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple, NoReturn, TypeVar
from wsgiref.types import WSGIApplication

from appliance.runtime.porch import Porch

log = logging.getLogger(__name__)
T = TypeVar("T")

ASYNC_MODE = "eventlet"
PEER_CERTIFICATE = "hinomi.peer_certificate"
HANDSHAKE_S = 10
IDLE_S = 60
_HANDSHAKE_RECORD = b"\x16"
_RECORD_BYTES = 5 + 2**14
_ESTABLISHED = b"\x01"  # the first byte of Linux's tcp_info


class SideDoor(NamedTuple):
    """A second service on a TLS port, for peers who offer its protocol by ALPN. They never meet the first."""

    protocol: str
    tls: Callable[[], ssl.SSLContext]
    app: WSGIApplication


def patch() -> None:
    """Make this process cooperative. Call it before importing anything that opens sockets."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import eventlet
    eventlet.monkey_patch()
    _let_a_join_time_out()
    _keep_tls_failures_apart()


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

    call, spare = GreenSSLSocket._call_trampolining, ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

    def call_and_clear(*arguments: object, **options: object) -> object:
        try:
            return call(*arguments, **options)
        except OSError:
            with suppress(ssl.SSLError):
                spare.set_ciphers("")  # `ssl` has no call that empties the queue, but this failure does
            raise

    GreenSSLSocket._call_trampolining = call_and_clear


def offload(blocking: Callable[[], T]) -> T:
    """Run a call that would stall every connection (fsync, argon2, geometry) on a native thread.

    The call must not log or take a lock: both are cooperative, and a native thread cannot wake them.
    """
    patcher = sys.modules.get("eventlet.patcher")
    if patcher is None or not patcher.is_monkey_patched("thread"):
        return blocking()
    from eventlet import tpool

    result: T = tpool.execute(blocking)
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

    _adapt_websockets()
    if porch:
        eventlet.spawn_n(_keep_sweeping, porch)
    while True:
        try:
            connection, peer = listener.accept()
        except OSError as error:
            log.warning("cannot accept a connection: %s", os.strerror(error.errno or 0))
            time.sleep(0.1)
        else:
            if tls and _has_hung_up(connection):
                connection.close()
            else:
                eventlet.spawn_n(_converse, connection, peer, app, tls, side_door, porch)
                # One for each turn of the hub. A fleet that all shook hands at once would all time out.
                time.sleep(0)


@cache
def _adapt_websockets() -> None:
    from eventlet.websocket import RFC6455WebSocket

    read_frame, close = RFC6455WebSocket._recv_frame, RFC6455WebSocket.close

    def read_frame_in_turn(websocket: RFC6455WebSocket, *arguments: object, **options: object) -> object:
        if not websocket.environ.get(PEER_CERTIFICATE):
            time.sleep(0)  # a stranger's socket that was always ready would never let another in
        return read_frame(websocket, *arguments, **options)

    def close_quietly(websocket: RFC6455WebSocket, *arguments: object, **options: object) -> None:
        websocket.log = io.StringIO()  # or it prints the address of any peer that went first
        close(websocket, *arguments, **options)

    RFC6455WebSocket.close = close_quietly
    RFC6455WebSocket._apply_mask = staticmethod(_unmask)
    RFC6455WebSocket._recv_frame = read_frame_in_turn


def _keep_sweeping(porch: Porch) -> NoReturn:
    while True:
        time.sleep(1)
        porch.sweep()


def _has_hung_up(connection: socket.socket) -> bool:
    """It gave up while it waited in the backlog, so a handshake would be wasted."""
    return connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1) != _ESTABLISHED


def _unmask(data: bytes, mask: Sequence[int], length: int | None = None, offset: int = 0) -> bytes:
    """eventlet's own goes byte by byte, which for a fleet's heartbeats is a tenth of all the work."""
    data = data[:length]
    key = (bytes(mask) * (len(data) // 4 + 2))[offset % 4 :][: len(data)]
    return (int.from_bytes(data) ^ int.from_bytes(key)).to_bytes(len(data))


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
