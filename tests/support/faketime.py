"""A wall clock of their own for chosen processes. Their monotonic clock, and the machine's, stay true."""

from pathlib import Path


class FakeClock:
    def __init__(self, path, ahead_s=0):
        self._path = path
        self.step_to(ahead_s)

    def step_to(self, ahead_s):
        draft = self._path.with_suffix(".draft")
        draft.write_text(f"{ahead_s:+f}\n")
        draft.replace(self._path)

    @property
    def environment(self):
        libraries = list(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
        assert libraries, "needs libfaketime: install faketime"
        return {
            "LD_PRELOAD": str(libraries[0]),
            "FAKETIME_TIMESTAMP_FILE": str(self._path),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # with it, a thread that waits for the GIL spins
            "NO_FAKE_STAT": "1",
        }
