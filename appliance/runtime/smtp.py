"""Hands mail to the operator's SMTP server. Queueing and retrying are for whoever calls."""

import base64
import contextlib
import hashlib
import ipaddress
import os
import re
import smtplib
import ssl
from collections.abc import Iterator
from email.charset import BASE64, Charset
from email.header import Header
from email.utils import formatdate
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from appliance.runtime import green
from appliance.runtime.config import LocalPath, Settings

TIMEOUT_S = 20.0  # for each step of the conversation
_GOODBYE_S = 1.0

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]{0,61}[A-Za-z0-9])?"
_ADDRESS = re.compile(rf'(?P<quote>"?)(?P<local>(?:{_ATOM}|\.){{1,64}})(?P=quote)@{_LABEL}(?:\.{_LABEL})*')
_MAX_ADDRESS = 254
# RFC 3463's codes for a policy or a bad sender, and the words of servers that give no such code.
_ABOUT_US = re.compile(
    rb"^5\.(7\.\d+|1\.[78])\b|\b(relay(ing)?|sender|authentication)\b(?![@.]\w)", re.IGNORECASE
)

Stage = Literal[
    "authority file", "connection", "STARTTLS", "password file", "login", "sender", "recipient", "message"
]


class MailSettings(Settings):
    host: str = Field(pattern=r"^[A-Za-z0-9._:-]{1,253}$")
    subject_mark: str = Field("", max_length=40)  # before every subject
    port: int = Field(default=587, ge=1, le=65535)
    sender: str
    security: Literal["starttls", "tls", "none"] = "starttls"
    user: str | None = None
    password_file: LocalPath | None = None
    # The certificates to trust instead of the system's.
    authority: LocalPath | None = None

    @field_validator("sender")
    @classmethod
    def _is_an_address(cls, sender: str) -> str:
        if not (address := _as_sent(sender)):
            raise ValueError("write a bare mail address, such as net119@example.jp")
        return address

    @model_validator(mode="after")
    def _encrypted_beyond_loopback(self) -> Self:
        if (self.user is None) != (self.password_file is None):
            raise ValueError("give both user and password_file")
        if self.security == "none" and not _is_loopback(self.host):
            raise ValueError('a mail server beyond loopback needs security "starttls" or "tls"')
        return self

    def unreadable_files(self) -> list[Path]:
        return [
            each for each in (self.password_file, self.authority) if each and not os.access(each, os.R_OK)
        ]


class MailError(Exception):
    """Safe to log and show: it holds no address, nor the server's own text, which may echo one."""

    def __init__(
        self, stage: Stage, what: str, *, permanent: bool, code: int | None = None, policy: bool = False
    ) -> None:
        super().__init__(f"{stage}: {what}")
        self.stage = stage
        self.permanent = permanent
        self.code = code
        self.policy = policy  # the server objects to us, rather than to the mailbox

    @property
    def stops_all_mail(self) -> bool:
        """It came before the recipient was named, so any other mail would fare the same."""
        return self.stage not in ("recipient", "message")


class Connection:
    """Opened when needed, and kept for the next mail. It waits cooperatively: do not offload it."""

    def __init__(self, settings: MailSettings) -> None:
        self._settings = settings
        self._server: smtplib.SMTP | None = None
        self._tls: ssl.SSLContext | None = None

    def send(self, *, to: str, subject: str, body: str, message_id: str) -> None:
        """Returns once the server has taken the mail."""
        if not (recipient := _as_sent(to)):
            raise MailError("recipient", "not a mail address", permanent=True)
        message = _compose(
            self._settings.sender, recipient, self._settings.subject_mark + subject, body, message_id
        )
        if self._server:
            try:
                return self._hand_over(self._server, recipient, message)
            except MailError as error:
                if not _is_worn_out(error):
                    raise
        self._server = self._open()
        return self._hand_over(self._server, recipient, message)

    def close(self) -> None:
        server, self._server = self._server, None
        if server:
            # The mail is on its way. To report a failed goodbye would have it sent twice.
            with contextlib.closing(server), contextlib.suppress(OSError):
                if server.sock:
                    server.sock.settimeout(_GOODBYE_S)
                    server.quit()

    def _hand_over(self, server: smtplib.SMTP, recipient: str, message: bytes) -> None:
        try:
            with _stage("sender"):
                server.ehlo_or_helo_if_needed()
                _expect(server.docmd("MAIL", f"FROM:<{self._settings.sender}>"))
            with _stage("recipient"):
                _expect(server.docmd("RCPT", f"TO:<{recipient}>"))
            with _stage("message"):
                _expect(server.data(message))
        except MailError as error:
            # Any temporary refusal may be the server's way of saying that this connection has had its share.
            if error.stops_all_mail or not error.permanent or not _resets(server):
                self.close()
            raise

    def _open(self) -> smtplib.SMTP:
        settings = self._settings
        # Kept only while it works, so that a mended authority file is read.
        tls, self._tls = self._tls, None
        if tls is None and settings.security != "none":
            with _stage("authority file"):
                # Parsing the system's certificates takes tens of milliseconds.
                tls = green.offload(lambda: _trusting(settings))
        # Given no name to greet with, smtplib would wait on DNS for this machine's.
        where = settings.host, settings.port, _domain(settings.sender)
        with _stage("connection", can_be_permanent=False):
            server = (
                smtplib.SMTP_SSL(*where, timeout=TIMEOUT_S, context=tls)
                if settings.security == "tls"
                else smtplib.SMTP(*where, timeout=TIMEOUT_S)
            )
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(server.close)
            if settings.security == "starttls":
                with _stage("STARTTLS", can_be_permanent=False):
                    server.starttls(context=tls)
            if settings.user is not None and settings.password_file:
                with _stage("password file"):
                    password = settings.password_file.read_text("ascii").rstrip("\r\n")
                with _stage("login"):
                    server.login(settings.user, password)
            on_failure.pop_all()
        self._tls = tls
        return server


def send(settings: MailSettings, *, to: str, subject: str, body: str, message_id: str) -> None:
    """One mail, over a connection of its own."""
    with contextlib.closing(Connection(settings)) as connection:
        connection.send(to=to, subject=subject, body=body, message_id=message_id)


def _is_worn_out(error: MailError) -> bool:
    """How servers end a connection that has been idle, or has carried enough. A new one may do at once."""
    dropped_early = error.code is None and error.stage == "recipient"
    return error.stops_all_mail or dropped_early or error.code in (421, 452)


def _resets(server: smtplib.SMTP) -> bool:
    try:
        return server.rset()[0] == 250
    except OSError:
        return False


def _trusting(settings: MailSettings) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=settings.authority)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers("ECDHE+AESGCM")
    return context


@contextlib.contextmanager
def _stage(name: Stage, *, can_be_permanent: bool = True) -> Iterator[None]:
    # `from None` keeps the server's text out of tracebacks too.
    try:
        yield
    except smtplib.SMTPResponseException as error:
        code, text = error.smtp_code, error.smtp_error
        permanent = can_be_permanent and 500 <= code < 600
        policy = permanent and (code == 530 or (isinstance(text, bytes) and bool(_ABOUT_US.search(text))))
        raise MailError(
            name, f"the server answered {code}", permanent=permanent, code=code, policy=policy
        ) from None
    except (OSError, UnicodeError) as error:
        raise MailError(name, f"failed with {type(error).__name__}", permanent=False) from None


def _expect(reply: tuple[int, bytes]) -> None:
    if not 200 <= reply[0] < 300:
        raise smtplib.SMTPResponseException(*reply)


def _compose(sender: str, recipient: str, subject: str, body: str, message_id: str) -> bytes:
    """Base64 throughout: it is 7-bit, brings a long URL back whole, and cannot start a header of its own."""
    utf8 = Charset("utf-8")
    utf8.header_encoding = BASE64
    one_line = " ".join(subject.splitlines()).encode(errors="replace")
    # The same id on every retry lets a mailbox drop a repeat. Hashing makes any id legal, and reveals none.
    digest = hashlib.sha256(message_id.encode()).hexdigest()[:32]
    headers = {
        "From": sender,
        "To": recipient,
        "Subject": Header(one_line, utf8, header_name="Subject").encode(maxlinelen=76),
        "Date": formatdate(usegmt=True).replace("GMT", "+0000"),
        "Message-ID": f"<{digest}@{_domain(sender)}>",
        "Auto-Submitted": "auto-generated",
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "base64",
    }
    text = re.sub(r"\r\n?|\n", "\r\n", body).encode(errors="replace")
    head = "".join(f"{name}: {value}\n" for name, value in headers.items()).encode("ascii")
    return (head + b"\n" + base64.encodebytes(text)).replace(b"\n", b"\r\n")


def _as_sent(address: str) -> str | None:
    """The address as SMTP writes it, or None if it is not one.

    Japanese carriers once issued addresses such as a..b.@docomo.ne.jp, which are legal only in quotes.
    """
    if len(address) > _MAX_ADDRESS or not (parts := _ADDRESS.fullmatch(address)):
        return None
    local = parts["local"] if all(parts["local"].split(".")) else f'"{parts["local"]}"'
    return f"{local}@{_domain(address)}"


def _domain(address: str) -> str:
    return address.rpartition("@")[2]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
