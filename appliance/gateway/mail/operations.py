"""Alerts to central operations. They name calls and centres by id, and hold nothing personal."""

import logging
from datetime import timedelta

from peewee import Database

from appliance.gateway.mail import queue
from appliance.gateway.mail.queue import Letter, Priority
from appliance.rules.call_events import CallEvent, Escalated
from appliance.rules.calls import Call
from appliance.runtime import clock

log = logging.getLogger(__name__)
USEFUL_FOR = timedelta(hours=6)


class Operations:
    def __init__(self, address: str | None) -> None:
        self._address = address

    def alert(self, db: Database, alert_id: str, subject: str, body: str) -> None:
        log.error("ALERT %s", body.splitlines()[-1])
        if self._address:
            letter = Letter(
                id=alert_id,
                to=self._address,
                subject=f"[Hinomi] {subject}",
                body=body,
                useless_after=clock.now() + USEFUL_FOR,
            )
            queue.add(db, letter, Priority.OPERATIONS)

    def react(self, db: Database, event: CallEvent, call: Call) -> None:
        if isinstance(event, Escalated) and event.alert and call.ringing_at:
            names = "、".join(map(call.name_of, call.ringing_at))
            since = call.rang_at.astimezone(clock.JST).strftime("%H:%M:%S JST")
            body = (
                f"{since} からの通報が受理されていません。{names} に電話で連絡してください。\n\n"
                f"Nobody has accepted the call {call.id}, ringing since {since}. "
                f"Phone {', '.join(call.ringing_at)}."
            )
            self.alert(db, event.id, "未受理の通報 / Unanswered call", body)
