"""Python's cycle collector, which at its usual pace searches the modules over and over as they load."""

import gc

_USUAL = gc.get_threshold()
_STARTING = 100_000  # new objects between two searches


def slow_down() -> None:
    gc.set_threshold(_STARTING)


def resume() -> None:
    """For a process that will stay, in which garbage must not hold on to sockets and buffers."""
    gc.set_threshold(*_USUAL)
