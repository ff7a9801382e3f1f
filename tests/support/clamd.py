"""A real clamd that knows one signature, made up for the tests."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from appliance.gateway.photos.scanner import Scanner
from tests.support.waiting import eventually

MARKER = b"harmless-marker-that-the-test-scanner-rejects"
SIGNATURE = "Hinomi.Test.Marker"


def _program():
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/sbin", "/usr/local/sbin"])
    if not (program := shutil.which("clamd", path=path)):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("needs clamd: install clamav-daemon")
    return program


class Clamd:
    """Keyword arguments are further lines of clamd.conf."""

    def __init__(self, folder, **options):
        self._program, self._folder, self._options = _program(), Path(folder).resolve(), options
        self.process = None
        # Not under `folder` or TMPDIR, since a socket's path is at most 107 bytes.
        self.socket = Path(tempfile.mkdtemp(prefix="clamd-", dir="/tmp")) / "socket"

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.socket.parent, ignore_errors=True)

    def start(self):
        if self.process:
            return
        config, log = self._configure(), self._folder / "clamd.log"
        with log.open("a") as output:
            self.process = subprocess.Popen(
                [self._program, "--config-file", config], stdout=output, stderr=output
            )

        def answers():
            assert self.process.poll() is None, log.read_text()
            return Scanner(self.socket).is_up()

        eventually(answers, "clamd")

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            self.process = None
        self.socket.unlink(missing_ok=True)

    def _configure(self):
        signatures, config = self._folder / "signatures", self._folder / "clamd.conf"
        signatures.mkdir(parents=True, exist_ok=True)
        (signatures / "test.ndb").write_text(f"{SIGNATURE}:0:*:{MARKER.hex()}\n")
        options = {
            "Foreground": "yes",
            "LocalSocket": self.socket,
            "DatabaseDirectory": signatures,
            "TemporaryDirectory": self.socket.parent,
        }
        config.write_text("".join(f"{name} {value}\n" for name, value in (options | self._options).items()))
        return config
