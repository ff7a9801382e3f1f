"""Joining two connections end to end."""

import socket
import threading
from contextlib import suppress

BLOCK = 64 * 1024


def splice(one: socket.socket, other: socket.socket, idle_s: float | None) -> None:
    """Copy both ways, until either end closes or falls silent."""
    for end in (one, other):
        end.settimeout(idle_s)
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    back = threading.Thread(target=_copy, args=(other, one), daemon=True)
    back.start()
    _copy(one, other)
    back.join()


def sever(*ends: socket.socket) -> None:
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)


def _copy(source: socket.socket, target: socket.socket) -> None:
    with suppress(OSError):
        while block := source.recv(BLOCK):
            target.sendall(block)
    sever(source, target)
