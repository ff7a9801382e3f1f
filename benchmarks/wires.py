"""TLS for asyncio's protocols. Its own costs as much for each frame as the gateway, and 1 MB a connection."""

import asyncio
import socket
import ssl
from contextlib import suppress


async def connect(protocol, port, tls):
    loop, plain = asyncio.get_running_loop(), socket.socket()
    plain.setblocking(False)
    plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with plain:
        await loop.sock_connect(plain, ("127.0.0.1", port))
        wire = Wire(
            protocol, tls.wrap_socket(plain, server_hostname="127.0.0.1", do_handshake_on_connect=False)
        )
    try:
        await wire.shaken
    except BaseException:
        wire.abort()
        raise
    return protocol


class Wire:
    def __init__(self, protocol, connection):
        self._loop, self._protocol, self._connection = asyncio.get_running_loop(), protocol, connection
        self.shaken, self._unsent = self._loop.create_future(), b""
        self._loop.add_reader(connection.fileno(), self._shake)
        self._shake()

    def is_closing(self):
        return self._connection.fileno() < 0

    def abort(self):
        if not self.is_closing():
            self._loop.remove_reader(self._connection.fileno())
            self._connection.close()
            self._protocol.connection_lost(None)

    def write(self, data=b""):
        self._unsent += data
        try:
            while self._unsent:
                self._unsent = self._unsent[self._connection.send(self._unsent) :]
        except ssl.SSLWantWriteError:
            self._loop.call_later(0.01, self.write)
        except OSError:
            self.abort()

    def _shake(self):
        try:
            self._connection.do_handshake()
        except ssl.SSLWantReadError:
            return
        except OSError as error:
            with suppress(asyncio.InvalidStateError):
                self.shaken.set_exception(error)
            self.abort()
        else:
            with suppress(asyncio.InvalidStateError):  # it has just timed out
                self.shaken.set_result(None)
            self._loop.add_reader(self._connection.fileno(), self._read)
            self._protocol.connection_made(self)

    def _read(self):
        try:
            data = self._connection.recv(2**14)
        except ssl.SSLWantReadError:
            return
        except OSError:
            data = b""
        if data:
            self._protocol.data_received(data)
        else:
            self.abort()
