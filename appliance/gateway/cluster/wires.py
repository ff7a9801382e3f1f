"""Lines of text from node to node, over mutual TLS. Each node dials every other, and only talks on that."""

import logging
import queue
import socket
import ssl
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NoReturn

from cryptography import x509
from cryptography.x509.oid import NameOID

from appliance.runtime.config import Address
from appliance.runtime.link.lines import Line

log = logging.getLogger(__name__)
SILENCE_S = 5
REDIAL_S = 0.25
WAITING = 20_000
LINE_BYTES = 4 << 20


class Outlet:
    """What is sent while there is no connection is dropped, so `met` should say again what still holds."""

    def __init__(self, peer: str, address: Address, line: Line, met: Callable[[], None]) -> None:
        self._peer = peer
        self._address = address
        self._line = line
        self._met = met
        self._waiting: queue.Queue[bytes] | None = None

    def send(self, text: bytes) -> None:
        if self._waiting:
            try:
                self._waiting.put_nowait(text)
            except queue.Full:
                self._waiting = None

    def run(self) -> NoReturn:
        trouble = ""
        while True:
            try:
                with self._line.dial(f"https://{self._address}", SILENCE_S / 2) as connection:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * SILENCE_S)
                    self._talk(connection)
            except OSError as error:
                if trouble != (trouble := str(error)):
                    log.warning("cannot reach the node %s: %s", self._peer, trouble)
            self._waiting = None
            time.sleep(REDIAL_S)

    def _talk(self, connection: ssl.SSLSocket) -> None:
        waiting: queue.Queue[bytes] = queue.Queue(WAITING)
        self._waiting = waiting
        self._met()
        while self._waiting is waiting:
            first = waiting.get()
            connection.sendall(b"".join([first, *(waiting.get() for _ in range(waiting.qsize()))]))


def answer(
    listener: socket.socket,
    tls: Callable[[], ssl.SSLContext],
    peers: Collection[str],
    take: Callable[[str, bytes], None],
) -> NoReturn:
    def listen(connection: socket.socket) -> None:
        with suppress(OSError), connection:
            connection.settimeout(SILENCE_S)
            secured = tls().wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
            with secured, secured.makefile("rb") as lines:
                secured.do_handshake()
                peer = name_on(secured.getpeercert(binary_form=True) or b"")
                while peer in peers and (text := lines.readline(LINE_BYTES)).endswith(b"\n"):
                    take(peer, text)

    while True:
        try:
            threading.Thread(target=listen, args=(listener.accept()[0],), daemon=True).start()
        except OSError:
            time.sleep(REDIAL_S)


def name_on(certificate: bytes) -> str:
    names = x509.load_der_x509_certificate(certificate).subject.get_attributes_for_oid(NameOID.COMMON_NAME)
    return str(names[0].value) if names else ""
