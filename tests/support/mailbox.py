"""A real SMTP server on loopback that keeps what it is sent."""

import email
import email.policy

from aiosmtpd.controller import Controller

from tests.support.waiting import PATIENCE_S


class Mailbox:
    """Set `refuse_with` to a reply such as "451 later" to turn recipients away. Options go to aiosmtpd."""

    def __init__(self, port, **options):
        self.port, self._options = port, options
        self.messages, self.envelopes = [], []
        self.refuse_with = None
        self._controller = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if not self._controller:
            # A controller cannot be started twice. Without a name it would ask DNS for one.
            controller = Controller(
                self,
                "127.0.0.1",
                self.port,
                server_hostname="test",
                ready_timeout=PATIENCE_S,
                **self._options,
            )
            controller.start()
            self._controller = controller

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if self.refuse_with:
            return self.refuse_with
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.envelopes.append(envelope)
        content = envelope.content.replace(b"\r\n", b"\n")
        self.messages.append(email.message_from_bytes(content, policy=email.policy.default))
        return "250 OK"
