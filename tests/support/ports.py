import itertools
import os
import socket

BLOCK = 20
# Below the kernel's range for outgoing connections, so that none takes a port while its server restarts.
_blocks = itertools.count(os.getpid() * 7)


def free_ports():
    """The first of a block of free loopback ports."""
    while True:
        first = 20000 + next(_blocks) % 600 * BLOCK
        try:
            for port in range(first, first + BLOCK):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        return first
