"""Reading times, memory and load."""

import math
import os
import time
from pathlib import Path

PATIENCE_S = 180


class UnsettledError(Exception):
    """What was awaited did not come within `PATIENCE_S`."""


def percentile_ms(seconds, per_cent):
    """A value that was seen, never one in between."""
    return 1000 * sorted(seconds)[math.ceil(len(seconds) * per_cent / 100) - 1]


def took_s(act, *arguments):
    began = time.monotonic()
    act(*arguments)
    return time.monotonic() - began


def until_s(holds, every_s=0.25):
    began = time.monotonic()
    while not holds():
        if time.monotonic() - began > PATIENCE_S:
            raise UnsettledError
        time.sleep(every_s)
    return time.monotonic() - began


def waits_s(sent_at, taken_at):
    """Of every event that was sent. One that never comes fails the run."""
    until_s(lambda: all(event in taken_at for event in sent_at))
    return [taken_at[event] - at for event, at in sent_at.items()]


def peak_mb(pid):
    """The most that it has ever held in memory."""
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Load:
    """The share of one core that a process has used since this was made."""

    def __init__(self, pid):
        self._pid, self._since, self._used_s = pid, time.monotonic(), cpu_s(pid)

    def per_cent(self):
        return 100 * (cpu_s(self._pid) - self._used_s) / (time.monotonic() - self._since)


def at_scale(figures, scale):
    return {key if scale == 1 else f"{key}_x{scale}": figure for key, figure in figures.items()}
