import itertools
import os
import socket
from collections import deque

BLOCK = 30
# Below the kernel's range for outgoing connections, so that none takes a port while its server restarts.
FIRST, BLOCKS = 20000, 400
CLAIMS = 30  # how many of its latest blocks a process keeps from the others
_turns = itertools.count(os.getpid() * 7)
_claims = deque()


def free_ports():
    """The first of a block of free loopback ports, which no other test process will be given meanwhile."""
    while True:
        first = FIRST + next(_turns) % BLOCKS * BLOCK
        claim = socket.socket(socket.AF_UNIX)
        try:
            # An abstract name has one holder in a network namespace, and ends with its process.
            claim.bind(f"\0hinomi-test-ports-{first}")
            for port in range(first, first + BLOCK):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if len(_claims) > CLAIMS:
            _claims.popleft().close()
        return first
