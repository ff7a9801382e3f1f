"""Every other alert is queued in the database. This one, that the database takes nothing, cannot be."""

import secrets
import time
from collections.abc import Callable

from appliance.gateway.settings import GatewaySettings
from appliance.runtime import smtp

EVERY_S = 5
AFTER_S = 60  # a failover is over well before
SUBJECT = "[Hinomi] 保存不能 / CANNOT STORE: {node}"
BODY = (
    "ゲートウェイが 1 分以上保存できていません。通報は鳴動しますが、ほかの警報メールは届きません。\n\n"
    "The gateway has stored nothing for a minute. Calls still ring, but no other alert can be sent."
)


class Flare:
    def __init__(self, settings: GatewaySettings, node: str, cannot_write: Callable[[], bool]) -> None:
        self._settings = settings
        self._node = node
        self._cannot_write = cannot_write
        self._well_at = time.monotonic()
        self._is_sent = False

    def make_round(self) -> None:
        mail, to = self._settings.mail, self._settings.operations_mail
        if not self._cannot_write():
            self._well_at, self._is_sent = time.monotonic(), False
        elif mail and to and not self._is_sent and time.monotonic() - self._well_at >= AFTER_S:
            subject = SUBJECT.format(node=self._node)
            smtp.send(mail, to=to, subject=subject, body=BODY, message_id=secrets.token_hex(16))
            self._is_sent = True
