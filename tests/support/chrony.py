"""Real time servers on loopback addresses. Every chronyd runs with -x, so none can set the clock."""

import os
import subprocess

import ntplib

from appliance.runtime.config import Address
from tests.support.faketime import FakeClock
from tests.support.waiting import eventually

CHRONYD = ["/usr/sbin/chronyd", "-x", "-u", "root"]


class TimeServer:
    """`str()` of one is its entry in `[clock] servers`. Each needs an address of its own."""

    def __init__(self, folder, host, port=123, *, ahead_s=0, synchronised=True, clock=None):
        self.address = Address(host, port)
        self._folder = folder / f"chronyd-{host.replace(':', '_')}-{port}"
        self._folder.mkdir(exist_ok=True)
        self._clock = FakeClock(self._folder / "clock", ahead_s) if ahead_s else clock
        self._directives = [
            *(f"bindaddress {host}", f"port {port}", "allow", "cmdport 0", "bindcmdaddress /"),
            f"pidfile {self._folder / 'pid'}",
            *(["local stratum 8"] if synchronised else []),
        ]
        self.process = None

    def __str__(self):
        return str(self.address)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        log = self._folder / "log"
        family = "-6" if ":" in self.address.host else "-4"
        skew = self._clock.environment if self._clock else {}
        with log.open("a") as output:
            self.process = subprocess.Popen(
                [*CHRONYD, "-d", family, *self._directives], stderr=output, env=os.environ | skew
            )

        def answers():
            assert self.process.poll() is None, log.read_text()
            try:
                return ntplib.NTPClient().request(self.address.host, 4, self.address.port, timeout=0.1)
            except ntplib.NTPException:
                return None

        eventually(answers, f"chronyd at {self}")

    def stop(self):
        self.process.terminate()
        self.process.wait()
