"""A real SMTP server on loopback that keeps the demo's mail in memory, and passes none on."""

import email
import email.policy
from collections import deque
from datetime import datetime
from typing import NamedTuple

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, Envelope, Session

from appliance.runtime import clock

KEPT = 200


class Letter(NamedTuple):
    at: datetime
    to: str
    subject: str
    body: str


class Letterbox:
    def __init__(self, host: str, port: int) -> None:
        self.letters: deque[Letter] = deque(maxlen=KEPT)
        Controller(self, hostname=host, port=port, server_hostname="localhost", ready_timeout=60).start()

    async def handle_DATA(self, _server: SMTP, _session: Session, envelope: Envelope) -> str:  # noqa: N802
        message = email.message_from_bytes(envelope.original_content or b"", policy=email.policy.default)
        body = message.get_body(("plain",))
        text = body.get_content() if body else ""
        self.letters.append(Letter(clock.now(), ", ".join(envelope.rcpt_tos), str(message["Subject"]), text))
        return "250 Kept"
