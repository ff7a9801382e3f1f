"""One question to a child process, which may crash or hang at no cost to its parent.

The question and the answer go by a socket pair, so nothing personal is in an argument or a file. A socket,
unlike a pipe, also has time-outs that behave alike in a patched and an unpatched process.
"""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from appliance.runtime.deadlines import take_turn

Child: TypeAlias = "subprocess.Popen[bytes]"

# What Python needs to find its libraries. The rest of the environment may lead to keys.
_INHERITED = ("HOME", "LD_LIBRARY_PATH", "PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE")
_CHUNK = 64 * 1024


def python(arguments: Sequence[str | Path], channel: socket.socket, environment: Mapping[str, str]) -> Child:
    """An interpreter that reads and writes `channel`."""
    inherited = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=channel.fileno(),
        stdout=channel.fileno(),
        stderr=subprocess.DEVNULL,  # its complaints may quote the question
        env={**inherited, **environment},
    )


def ask(
    start: Callable[[socket.socket], Child], question: bytes, *, deadline_s: float, max_answer: int
) -> tuple[bytes, int]:
    """The answer and the exit status, or an `OSError`. Waits cooperatively, so do not offload it."""
    ours, theirs = socket.socketpair()
    with ours:
        with theirs:
            child = start(theirs)
        try:
            answer = _exchange(ours, question, time.monotonic() + deadline_s, max_answer)
        finally:
            child.kill()
            status = child.wait()
    return answer, status


def _exchange(channel: socket.socket, question: bytes, deadline: float, max_answer: int) -> bytes:
    for start in range(0, len(question), _CHUNK):
        take_turn(channel, deadline)
        channel.sendall(question[start : start + _CHUNK])
    channel.shutdown(socket.SHUT_WR)
    answer = bytearray()
    while len(answer) <= max_answer:
        take_turn(channel, deadline)
        if not (part := channel.recv(_CHUNK)):
            return bytes(answer)
        answer += part
    raise OSError("too much output")
