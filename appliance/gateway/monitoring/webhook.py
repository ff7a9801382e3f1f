"""Notices by webhook: queued on disk, sent in order until taken, and signed as Standard Webhooks are."""

import base64
import hmac
import json
import logging
import ssl
import time
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime, timedelta
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit

from peewee import Database, IntegerField, Model, TextField

from appliance.gateway.mail.courier import pause
from appliance.gateway.monitoring.keys import SharedSecret
from appliance.gateway.monitoring.settings import AlertSettings
from appliance.rules.alerting import Alarm, Notice
from appliance.rules.fleet import Grade
from appliance.runtime import clock, journal
from appliance.runtime.store import Store

log = logging.getLogger(__name__)
EVERY_S = 0.5
SECRET_PREFIX = "whsec_"  # noqa: S105 - what the secret begins with
TIMEOUT_S = 10
LONGEST_REST_S = 60
USEFUL_FOR = timedelta(hours=24)


class WebhookRow(Model):
    seq = IntegerField(primary_key=True)
    id = TextField()
    queued_at = TextField()
    body = TextField()

    class Meta:
        table_name = "webhook"


def queue(db: Database, notice_id: str, notice: Notice, still_open: Sequence[Alarm]) -> None:
    now = clock.sortable(clock.now())
    data = {
        "raised": [_described(alarm) for alarm in notice.raised],
        "cleared": [_described(alarm) for alarm in notice.cleared],
        "open": {grade.word: sum(alarm.grade is grade for alarm in still_open) for grade in Grade},
    }
    body = json.dumps({"type": "fleet.notice", "timestamp": now, "data": data})
    WebhookRow.insert(seq=journal.count(db, "webhook"), id=notice_id, queued_at=now, body=body).execute(db)


def waiting(db: Database) -> int:
    return int(WebhookRow.select().count(db))


class Webhook:
    def __init__(self, store: Store, settings: AlertSettings, secret: SharedSecret) -> None:
        self.failures = 0  # in a row
        self._store = store
        self._settings = settings
        self._secret = secret
        self._resume_at = 0.0

    def make_round(self) -> None:
        while time.monotonic() >= self._resume_at:
            with self._store.reading() as db:
                row = WebhookRow.select().order_by(WebhookRow.seq).first(db)
            if row is None:
                return
            if not self._settings.webhook or clock.now() - datetime.fromisoformat(row.queued_at) > USEFUL_FOR:
                log.error("gave up on the webhook %s", row.id)
            elif not self._deliver(self._settings.webhook, row.id, row.body.encode()):
                return
            self._store.write(WebhookRow.delete().where(WebhookRow.seq == row.seq).execute)

    def _deliver(self, url: str, notice_id: str, body: bytes) -> bool:
        try:
            self._post(url, body, self._signed(notice_id, body))
        except (OSError, HTTPException, ValueError) as error:
            # Never the address, which may hold the receiver's own secret.
            log.warning("could not send the webhook %s: %s", notice_id, error)
            self._resume_at = time.monotonic() + pause(self.failures, LONGEST_REST_S).total_seconds()
            self.failures += 1
            return False
        self.failures = 0
        return True

    def _signed(self, notice_id: str, body: bytes) -> dict[str, str]:
        if not (secret := self._secret.read()):
            raise ValueError("its secret is missing or too short")
        key = base64.b64decode(secret.removeprefix(SECRET_PREFIX.encode()), validate=True)
        timestamp = str(int(clock.now().timestamp()))
        mac = hmac.digest(key, f"{notice_id}.{timestamp}.".encode() + body, "sha256")
        signature = f"v1,{base64.b64encode(mac).decode()}"
        return {"webhook-id": notice_id, "webhook-timestamp": timestamp, "webhook-signature": signature}

    def _post(self, url: str, body: bytes, headers: dict[str, str]) -> None:
        """Straight to that address: through no proxy, and following no redirect."""
        parts, connection = urlsplit(url), HTTPConnection(urlsplit(url).netloc, timeout=TIMEOUT_S)
        if parts.scheme == "https":
            tls = ssl.create_default_context(cafile=self._settings.webhook_authority)
            connection = HTTPSConnection(parts.netloc, timeout=TIMEOUT_S, context=tls)
        with closing(connection):
            target = parts._replace(scheme="", netloc="", fragment="").geturl()
            connection.request("POST", target or "/", body, {"Content-Type": "application/json", **headers})
            status = connection.getresponse().status
        if status // 100 != 2:
            raise ConnectionError(f"it answered {status}")


def _described(alarm: Alarm) -> dict[str, str | None]:
    return {
        "centre": alarm.centre or None,
        "unit": alarm.unit or None,
        "code": alarm.code,
        "grade": alarm.grade.word,
        "since": clock.sortable(alarm.since),
    }
