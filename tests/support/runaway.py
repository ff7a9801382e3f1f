"""Ending work that would not end by itself."""

import signal
from contextlib import contextmanager

# Of the processor, so a busy machine plays no part. It is no measure of speed: sound work needs far less.
PATIENCE_CPU_S = 10


class Runaway(BaseException):
    """No `except Exception` of the product's can take it for bad input."""


@contextmanager
def bounded():
    def give_up(*_):
        raise Runaway(f"still working after {PATIENCE_CPU_S} s of processor time")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_CPU_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
