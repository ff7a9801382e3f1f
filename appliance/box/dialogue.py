"""The frame of every dialogue on the box's screen."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from appliance.box import paths
from appliance.box.booted import Booted
from appliance.box.terminal import MISHAPS, GoneError, Terminal

DEVELOPMENT = "  開発用・運用禁止 / DEVELOPMENT, not for service"


@contextmanager
def on_this_terminal(booted: Booted) -> Iterator[Terminal]:
    screen = io.TextIOWrapper(io.FileIO(1, "w", closefd=False), "utf-8", "replace", write_through=True)
    with suppress(GoneError):
        yield Terminal(0, screen, f"Hinomi {booted.version}{DEVELOPMENT * booted.is_development}")


def until_it_serves(terminal: Terminal, step: Callable[[], None]) -> None:
    while not paths.HOME_PAGE.exists():
        try:
            step()
        except MISHAPS as mishap:
            terminal.explain(mishap)
            terminal.ask("直してから Enter を押してください。", "Put that right, then press Enter.")
