"""Secrets shared with other systems. Each is a file, read at every use, so replacing it is enough."""

import base64
import logging
import secrets
from pathlib import Path

from appliance.runtime.files import write_durably

log = logging.getLogger(__name__)
SHORTEST = 24


class SharedSecret:
    def __init__(self, path: Path) -> None:
        self._path = path

    def make_unless_there(self, prefix: str = "") -> None:
        try:
            if not self._path.exists():
                fresh = prefix.encode() + base64.b64encode(secrets.token_bytes(32))
                write_durably(self._path, fresh + b"\n", secret=True)
        except OSError as error:
            log.error("cannot make %s: %s", self._path, error.strerror)

    def read(self) -> bytes | None:
        """None if it is missing or too short to be a secret."""
        try:
            secret = self._path.read_bytes().strip()
        except OSError:
            return None
        return secret if len(secret) >= SHORTEST else None
