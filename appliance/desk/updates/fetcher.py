"""Fetching the bundle that the gateway offers, and handing it to the updater.

What has arrived stays on the disk, so a download carries on after a call, a pause, a drop or a restart.
"""

import errno
import hashlib
import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import Protocol
from urllib.error import HTTPError

from pydantic import ValidationError

from appliance.rules.offers import Delivery, Mishap, Offer
from appliance.rules.releases import UNDER_WAY, Progress, is_newer
from appliance.runtime import bulky
from appliance.runtime.files import write_durably
from appliance.runtime.green import offload
from appliance.runtime.updates import Hatch

log = logging.getLogger(__name__)
EVERY_S = 0.5
LONGEST_REST_S = 30.0  # after a download has broken off again and again
TAKING_S = 60.0  # between the updater removing a bundle and saying what became of it
KEPT_S = 24 * 3600  # part of a bundle that is no longer offered


class Open(Protocol):
    def __call__(self, method: str, path: str, *, headers: dict[str, str]) -> HTTPResponse: ...


class MishapError(Exception):
    def __init__(self, mishap: Mishap) -> None:
        self.mishap = mishap


class Fetcher:
    def __init__(self, hatch: Hatch, receipt: Path, ask: Open, is_in_call: Callable[[], bool]) -> None:
        """`receipt` remembers across the restart which offer the updater was handed."""
        self.offer: Offer | None = None
        self.delivery: Delivery | None = None
        self._hatch = hatch
        self._inbox = hatch.offered.parent
        self._receipt = receipt
        self._ask = ask
        self._is_in_call = is_in_call
        self._before: Progress | None = None  # the updater's word when it was handed the bundle
        self._untaken_at = self._resume_at = -math.inf
        self._rest_s = 0.0
        self._offered_at = time.monotonic()
        self._spoilt: str | None = None  # the offer whose bundle has once arrived with another checksum
        with suppress(OSError, ValidationError):
            self.delivery = Delivery.model_validate_json(receipt.read_bytes())

    def make_round(self) -> None:
        offer, progress, now = self.offer, self._hatch.progress(), time.monotonic()
        if self.delivery and self.delivery.state == "handed":
            self._watch_updater(self.delivery, progress, now)
        if offer:
            self._offered_at = now
            if progress and now >= self._resume_at and self._wants(offer, progress):
                self._try(offer)
        elif now - self._offered_at > KEPT_S:
            self._offered_at, self.delivery = now, None
            self._discard_parts()

    def _watch_updater(self, delivery: Delivery, progress: Progress | None, now: float) -> None:
        """A second try can fail in the very words of the first, so silence counts too in the end."""
        if self._hatch.offered.exists():
            self._untaken_at = now
        elif progress != self._before or now - self._untaken_at > TAKING_S:
            self.delivery = delivery.model_copy(update={"state": "taken"})

    def _wants(self, offer: Offer, progress: Progress) -> bool:
        if self.delivery and self.delivery.offer == offer.id and self.delivery.state != "fetching":
            return False
        is_busy = progress.stage in UNDER_WAY or self._hatch.offered.exists() or self._is_in_call()
        return not is_busy and is_newer(offer.version, progress.running)

    def _try(self, offer: Offer) -> None:
        part = self._inbox / f".{offer.sha256}.part"
        try:
            self._discard_parts(but=part)
            if self._fetch(offer, part) and self._is_sound(offer, part):
                self._hand_over(offer, part)
        except MishapError as error:
            self._give_up(offer, error.mishap)
        except OSError as error:
            self._give_up(offer, "no-room" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "unwritable")

    def _fetch(self, offer: Offer, part: Path) -> bool:
        """Whether it is now all here."""
        with bulky.Appender(part) as file:
            self._note(offer, file.size)
            if file.size < offer.size:
                if bulky.room_lacking(self._inbox, offer.size - file.size):
                    raise MishapError("no-room")
                for piece in self._pieces(offer, file.size):
                    file.write(piece)
                    self._note(offer, file.size)
            return file.size >= offer.size

    def _pieces(self, offer: Offer, start: int) -> Iterator[bytes]:
        """It leaves the line to a call. Trouble with the network only ends it."""
        try:
            path, left = f"/unit/bundles/{offer.sha256}", offer.size - start
            with self._ask("GET", path, headers={"Range": f"bytes={start}-"}) as answer:
                while left and self.offer == offer and not self._is_in_call():
                    if not (piece := answer.read(min(left, bulky.PIECE_BYTES))):
                        raise ConnectionError("the gateway closed the connection")
                    left, self._rest_s = left - len(piece), 0
                    yield piece
        except (OSError, HTTPException) as error:
            if isinstance(error, HTTPError) and error.code == HTTPStatus.GONE:
                raise MishapError("gone") from error
            log.info("the download of %s broke off, and will carry on: %s", offer.version, error)
            self._resume_at = time.monotonic() + self._rest_s
            self._rest_s = min(1.5 * self._rest_s + EVERY_S, LONGEST_REST_S)

    def _is_sound(self, offer: Offer, part: Path) -> bool:
        """A power cut can spoil a part, so the first mismatch only starts it afresh."""
        if offload(partial(_checksum, part)) == offer.sha256:
            return True
        offload(part.unlink)
        if self._spoilt == offer.id:
            raise MishapError("corrupt")
        self._spoilt = offer.id
        return False

    def _hand_over(self, offer: Offer, part: Path) -> None:
        handed = Delivery(offer=offer.id, state="handed", percent=100)
        self._before, self._untaken_at = self._hatch.progress(), time.monotonic()
        part.chmod(0o640)
        offload(partial(part.replace, self._hatch.offered))
        offload(partial(write_durably, self._receipt, handed.model_dump_json().encode()))
        self.delivery = handed
        log.info("handed %s to the updater", offer.version)

    def _give_up(self, offer: Offer, mishap: Mishap) -> None:
        log.error("cannot fetch %s: %s", offer.version, mishap)
        self.delivery = Delivery(offer=offer.id, state=mishap)
        with suppress(OSError):
            self._discard_parts()

    def _note(self, offer: Offer, size: int) -> None:
        self.delivery = Delivery(offer=offer.id, percent=min(100, 100 * size // offer.size))

    def _discard_parts(self, but: Path | None = None) -> None:
        for part in set(self._inbox.glob(".*.part")) - {but}:
            offload(part.unlink)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
