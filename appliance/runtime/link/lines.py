"""The way to a far end: where a connection leaves this machine, and whom it will talk to."""

import socket
import ssl
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPResponse
from urllib.error import HTTPError
from urllib.parse import urlsplit

Connect = Callable[[tuple[str, int], float], socket.socket]
"""Opens a TCP connection towards a host and port, within a time."""


def leaving_by(interface: str | None, source: str | None) -> Connect:
    """Through that interface or from that address, whatever the routing table would prefer."""

    def connect(address: tuple[str, int], timeout_s: float) -> socket.socket:
        failure = OSError(f"{address[0]} has no address")
        for family, kind, _, _, target in socket.getaddrinfo(*address, type=socket.SOCK_STREAM):
            connection = socket.socket(family, kind)
            try:
                connection.settimeout(timeout_s)
                if interface:
                    connection.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
                if source:
                    connection.bind((source, 0))
                connection.connect(target)
            except OSError as error:
                connection.close()
                failure = error
            else:
                return connection
        raise failure

    return connect


def endpoint(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    return parts.hostname or "", parts.port or 443


@dataclass(frozen=True)
class Line:
    tls: Callable[[], ssl.SSLContext]
    connect: Connect = socket.create_connection
    vet: Callable[[bytes], object] = lambda _: None  # is shown the far certificate, and may raise

    def dial(self, url: str, timeout_s: float) -> ssl.SSLSocket:
        connection = self.connect(endpoint(url), timeout_s)
        try:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection = secured = self.tls().wrap_socket(
                connection, server_hostname=endpoint(url)[0], do_handshake_on_connect=False
            )
            secured.do_handshake()
            self.vet(secured.getpeercert(binary_form=True) or b"")
        except BaseException:
            connection.close()
            raise
        return secured

    def request(
        self,
        method: str,
        url: str,
        body: bytes | Iterable[bytes] | None,
        headers: Mapping[str, str],
        timeout_s: float,
    ) -> HTTPResponse:
        """An error status raises urllib's `HTTPError`. Closing the response closes the connection."""
        http, parts = HTTPConnection(*endpoint(url)), urlsplit(url)
        with self.dial(url, timeout_s) as http.sock:
            target = parts._replace(scheme="", netloc="").geturl()
            http.request(method, target, body, {**headers, "Connection": "close"})
            response = http.getresponse()
        if response.status >= 300:
            raise HTTPError(url, response.status, response.reason, response.headers, response)
        return response
