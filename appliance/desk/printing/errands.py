"""Work done by a child process, which may crash or hang at no cost to any call."""

import ctypes
import math
import os
import signal
import sys
import traceback
from collections.abc import Callable
from pathlib import Path

from pydantic import BaseModel

from appliance.runtime import children

_MAX_ANSWER = 64 * 1024 * 1024
_PR_SET_PDEATHSIG = 1
_DONE, _FAILED = b"+", b"-"


class ErrandError(Exception):
    """Its message holds nothing personal."""


def send(module: str, question: BaseModel, deadline_s: float) -> bytes:
    """The answer of a module that calls `serve`. Waits cooperatively, so do not offload it."""
    arguments = ["-m", module, str(os.getpid()), str(math.ceil(deadline_s))]
    try:
        answer, status = children.ask(
            lambda channel: children.python(arguments, channel, {"OPENBLAS_NUM_THREADS": "1"}),
            question.model_dump_json().encode(),
            deadline_s=deadline_s,
            max_answer=_MAX_ANSWER,
        )
    except OSError as error:
        raise ErrandError(f"{module} gave no answer: {error}") from error
    # The verdict comes last, so that an answer that was cut short is never taken for whole.
    body, verdict = answer[:-2], answer[-2:]
    if verdict == b"\0" + _DONE:
        return body
    cause = body.decode() if verdict == b"\0" + _FAILED else f"status {status}"
    raise ErrandError(f"{module} ended with {cause}")


def serve(work: Callable[[bytes], bytes]) -> None:
    """The child's side. It dies with the desk, whose successor must not find it still at work."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    parent, deadline_s = map(int, sys.argv[1:])
    if os.getppid() != parent:
        return
    signal.alarm(deadline_s)
    os.nice(5)
    os.set_blocking(0, True)  # eventlet made the socket
    try:
        answer = work(sys.stdin.buffer.read()) + b"\0" + _DONE
    except Exception as error:  # noqa: BLE001 - reported by its place, since its message may quote a caller
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
        answer = place.encode() + b"\0" + _FAILED
    sys.stdout.buffer.write(answer)
    sys.stdout.buffer.flush()
