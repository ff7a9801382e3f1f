"""A machine's wall clock: libfaketime, with the one repair that a pair needs."""

import subprocess

from tests.support.faketime import FakeClock

# libfaketime 0.9.10 shifts a monotonic deadline as if it were the wall clock's, so that Python's
# `time.sleep` fails with EINVAL. The thread that renews a pair's lease sleeps so.
_TRUE_SLEEP = """
#include <errno.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
int clock_nanosleep(clockid_t clock, int flags, const struct timespec *until, struct timespec *left) {
    return syscall(SYS_clock_nanosleep, clock, flags, until, left) ? errno : 0;
}
"""


class WallClock(FakeClock):
    def __init__(self, path):
        super().__init__(path)
        self._library = path.with_name("true-sleep.so")
        if not self._library.exists():
            command = ["gcc", "-shared", "-fPIC", "-x", "c", "-o", self._library, "-"]
            subprocess.run(command, input=_TRUE_SLEEP, text=True, check=True)

    @property
    def environment(self):
        faked = super().environment
        return faked | {"LD_PRELOAD": f"{self._library} {faked['LD_PRELOAD']}"}
