import itertools
import os
import socket

BLOCK = 30
# Below the kernel's range for outgoing connections, so that none takes a port while its server restarts.
FIRST, BLOCKS = 20000, 400
# Test processes that run side by side each have their own share.
_WORKERS = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_turns = itertools.count(os.getpid() * 7)


def free_ports():
    """The first of a block of free loopback ports."""
    while True:
        first = FIRST + (next(_turns) % (BLOCKS // _WORKERS) * _WORKERS + _WORKER) * BLOCK
        try:
            for port in range(first, first + BLOCK):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        return first
