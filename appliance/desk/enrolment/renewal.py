"""Renewing the unit's certificate when the gateway says that it is time. The wall clock is never read."""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from http.client import HTTPException, HTTPResponse
from typing import Protocol, TypeVar
from urllib.error import HTTPError

from pydantic import ValidationError

from appliance.desk.enrolment import keys, progress
from appliance.desk.enrolment.progress import Progress
from appliance.desk.settings import DeskFolder
from appliance.runtime import green, key_pairs, serving
from appliance.runtime.enrolment.messages import BODY_BYTES, Issued, Message, Refusal, Request, Standing
from appliance.runtime.errors import InputError

log = logging.getLogger(__name__)
M = TypeVar("M", bound=Message)
LOOK_S = 1.0
RETRY_S = 10.0  # doubled after each failure
EVERY_S = 3600.0


class Open(Protocol):
    """A request on the gateway's unit port, with the certificate that is on disk at the time."""

    def __call__(
        self, method: str, path: str, body: bytes | None = None, headers: Mapping[str, str] | None = None
    ) -> HTTPResponse: ...


class Renewal:
    def __init__(self, folder: DeskFolder, open: Open) -> None:  # noqa: A002 - it is the link's `open`
        self._credentials = folder.credentials
        self._open = open
        self._next_at = 0.0

    def tasks(self) -> list[serving.Task]:
        return [serving.every(LOOK_S, self._when_due)]

    def make_round(self) -> float:
        """Ask, and renew if told to. Returns how many seconds to leave it."""
        try:
            try:
                standing = self._ask(Standing, "/unit")
            except ConnectionError:
                return LOOK_S  # having no link is a fault of its own
            if not standing.enrolled:
                return RETRY_S  # and so is being shut out
            if standing.renew:
                self._renew()
        except (OSError, HTTPException, InputError, ValidationError) as error:
            return self._fail(_cause(error))
        self._note(Progress(certificate=self._credentials.fingerprint()))
        # After a renewal, the next question is also the first use that retires the old certificate.
        return RETRY_S if standing.renew else EVERY_S

    def _when_due(self) -> None:
        if time.monotonic() >= self._next_at:
            self._next_at = time.monotonic() + RETRY_S
            self._next_at = self.make_round() + time.monotonic()

    def _renew(self) -> None:
        credentials = self._credentials
        old = credentials.fingerprint()
        key = green.offload(partial(keys.next_key, credentials, old))
        issued = self._ask(Issued, "/unit/certificate", Request(signing_request=keys.signing_request(key)))
        certificate = keys.checked(issued.certificate, key, credentials.authority.read_text())
        if credentials.fingerprint() != old:
            return  # somebody has enrolled the unit afresh meanwhile
        green.offload(
            partial(key_pairs.write_pair, key, credentials.key, certificate, credentials.certificate)
        )
        keys.forget_next_keys(credentials)
        log.info("renewed the unit's certificate, until %s", certificate.not_valid_after_utc.date())

    def _ask(self, answer: type[M], path: str, message: Message | None = None) -> M:
        if message is None:
            response = self._open("GET", path)
        else:
            body = message.model_dump_json().encode()
            response = self._open("POST", path, body, {"Content-Type": "application/json"})
        with response:
            return answer.model_validate_json(response.read(BODY_BYTES))

    def _fail(self, trouble: str) -> float:
        log.warning("cannot renew the unit's certificate: %s", trouble)
        before = progress.read(self._credentials)
        failures = before.failures + 1 if before else 1
        self._note(Progress(certificate=self._credentials.fingerprint(), failures=failures, trouble=trouble))
        return min(RETRY_S * (1 << min(failures - 1, 16)), EVERY_S)

    def _note(self, latest: Progress) -> None:
        if latest != progress.read(self._credentials):
            with suppress(OSError):  # a disk that takes nothing is a fault of its own
                green.offload(partial(progress.write, self._credentials, latest))


def _cause(error: Exception) -> str:
    if isinstance(error, HTTPError):
        with error, suppress(OSError, HTTPException, ValidationError):
            return Refusal.model_validate_json(error.read(BODY_BYTES)).reason[:200]
    return "the gateway's answer makes no sense" if isinstance(error, ValidationError) else str(error)[:200]
