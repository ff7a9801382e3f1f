"""Python's cycle collector, which at its usual pace searches the modules over and over as they load."""

import gc

_USUAL = gc.get_threshold()
_STARTING = 100_000  # new objects between two searches
_IN_FLIGHT = 30  # objects that one link makes and drops again every second


def slow_down() -> None:
    gc.set_threshold(_STARTING)


def resume() -> None:
    """For a process that will stay, in which garbage must not hold on to sockets and buffers."""
    gc.set_threshold(*_USUAL)


def spare_the_modules() -> None:
    """All that is loaded by now stays, and each search of it would hold every call up."""
    gc.freeze()


def allow_for(links: int) -> None:
    """A fleet's heartbeats would set off a search of everything every few seconds, which finds nothing."""
    gc.set_threshold(_USUAL[0] + _IN_FLIGHT * links)
