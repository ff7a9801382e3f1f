"""Checking how long the unit's certificates have left, and that its own is being renewed."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from cryptography import x509

from appliance.desk.enrolment import progress
from appliance.desk.enrolment.progress import Progress
from appliance.desk.settings import DeskFolder
from appliance.rules.findings import Finding
from appliance.runtime import clock

WARNING = timedelta(days=60)
FAULT = timedelta(days=14)
WARNING_FAILURES = 3
FAULT_FAILURES = 32  # of renewal, in a row: about a day of them


class CertificateCheck:
    EVERY_S = 60.0

    def __init__(self, folder: DeskFolder, *, patient: bool = True) -> None:
        self._credentials = folder.credentials
        self._console = folder.settings.console.certificate

    def look(self) -> list[Finding]:
        return [
            _examine("unit", self._credentials.certificate, progress.read(self._credentials)),
            _examine("authority", self._credentials.authority),
            _examine("console", self._console),
        ]


def _examine(subject: str, path: Path | None, renewal: Progress | None = None) -> Finding:
    found = partial(Finding, topic="certificate", subject=subject)
    if path is None:
        return found(grade="unused", code="unused")
    try:
        # Of a chain, the first: browsers find their own way round an issuer's that has run out.
        expires = x509.load_pem_x509_certificate(path.read_bytes()).not_valid_after_utc
    except (OSError, ValueError, x509.InvalidVersion):
        return found(grade="fault", code="certificate-unreadable", detail=path.name)
    left = expires - clock.now()
    # One that never expires says the last second of 9999, which Japan's time would carry past the calendar.
    last_day = expires.date() if expires.year == 9999 else expires.astimezone(clock.JST).date()
    found = partial(found, detail=last_day.isoformat())
    if renewal:  # the gateway watches the date, by a better clock than ours
        if renewal.failures < WARNING_FAILURES:
            return found()
        return found(
            grade="fault" if renewal.failures >= FAULT_FAILURES else "warning",
            code="certificate-renewal",
            detail=f"{last_day} ({renewal.trouble})",
        )
    if left <= timedelta(0):
        return found(grade="fault", code="certificate-expired")
    if left <= WARNING:
        return found(grade="fault" if left <= FAULT else "warning", code="certificate-expiring")
    return found()
