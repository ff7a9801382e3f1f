"""A clock of their own for chosen processes. The machine's stays true."""

import time
from pathlib import Path


def _preloaded():
    libraries = list(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
    assert libraries, "needs libfaketime: install faketime"
    return {
        "LD_PRELOAD": str(libraries[0]),
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # with it, a thread that waits for the GIL spins
        "NO_FAKE_STAT": "1",
    }


class FakeClock:
    """A wall clock that can be stepped. The monotonic clock stays true."""

    def __init__(self, path, ahead_s=0):
        self._path = path
        self.step_to(ahead_s)

    def step_to(self, ahead_s):
        draft = self._path.with_suffix(".draft")
        draft.write_text(f"{ahead_s:+f}\n")
        draft.replace(self._path)

    @property
    def environment(self):
        return _preloaded() | {
            "FAKETIME_TIMESTAMP_FILE": str(self._path),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        }


class SlowClock:
    """All time, at `pace` of its true speed. Python's waits do not work under it."""

    def __init__(self, pace=1):
        self._pace, self._since = pace, time.monotonic()

    @property
    def environment(self):
        """For a process that starts now."""
        if self._pace == 1:
            return {}
        behind_s = (time.monotonic() - self._since) * (1 - self._pace)
        return _preloaded() | {"FAKETIME": f"{-behind_s:+f} x{self._pace:f}"}
