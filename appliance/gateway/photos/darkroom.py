"""From an upload to pixels that are safe to show at a desk."""

import logging
from contextlib import suppress
from pathlib import Path

from appliance.gateway.mail.operations import Operations
from appliance.gateway.photos import pixels
from appliance.gateway.photos.pixels import PhotoError, Pixels
from appliance.gateway.photos.scanner import Scanner, ScannerDownError
from appliance.runtime import clock
from appliance.runtime.events import GATEWAY, derived_id
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
ALERT = (
    "ClamAV が応答しません。写真は再エンコードだけを行って消防に渡しています。\n\n"
    "ClamAV does not answer, so photos are passing re-encoded but unscanned."
)


class Darkroom:
    def __init__(self, store: Store, operations: Operations, socket: Path | None) -> None:
        self._store = store
        self._operations = operations
        self._scanner = Scanner(socket) if socket else None
        self._down = False
        if socket is None:
            log.warning("no `scanner` is set, so photos will pass unscanned, and each will raise a fault")

    def develop(self, upload: bytes) -> tuple[Pixels, bool]:
        """The pixels, and whether the upload was scanned. A dead scanner stops no photo."""
        scanned = False
        if self._scanner:
            try:
                if threat := self._scanner.find_threat(upload):
                    log.warning("refused a photo: %s", threat)
                    raise PhotoError("unsafe")
                scanned = True
            except ScannerDownError:
                with suppress(StoreError):  # the next check of the scanner will tell of it
                    self._note(down=True)
        return pixels.reencode(upload), scanned

    def check_scanner(self) -> None:
        if self._scanner:
            self._note(down=not self._scanner.is_up())

    def _note(self, *, down: bool) -> None:
        if down and not self._down:
            alert_id = derived_id(GATEWAY, "scanner", clock.now())
            self._store.write(
                lambda db: self._operations.alert(db, alert_id, "ClamAV 停止 / Scanner down", ALERT)
            )
        self._down = down
