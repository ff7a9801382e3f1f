"""One deadline for a whole conversation on a socket, whose own time-out begins again with every call."""

import socket
import time


def take_turn(line: socket.socket, deadline: float) -> None:
    """Before each use of the socket. The deadline is on the monotonic clock."""
    time.sleep(0)  # a socket that is always ready would never let other connections run
    if (left := deadline - time.monotonic()) <= 0:
        raise TimeoutError("timed out")
    line.settimeout(left)
