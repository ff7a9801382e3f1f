"""Hands one mail to the operator's SMTP server. Queueing and retrying are for whoever calls."""

import base64
import contextlib
import hashlib
import ipaddress
import re
import smtplib
import ssl
from collections.abc import Iterator
from email.charset import BASE64, Charset
from email.header import Header
from email.utils import formatdate
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from appliance.runtime import green
from appliance.runtime.config import LocalPath, Settings

TIMEOUT_S = 20.0  # for each step of the conversation

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]{0,61}[A-Za-z0-9])?"
_ADDRESS = re.compile(rf'(?P<quote>"?)(?P<local>(?:{_ATOM}|\.){{1,64}})(?P=quote)@{_LABEL}(?:\.{_LABEL})*')
_MAX_ADDRESS = 254


class MailSettings(Settings):
    host: str = Field(pattern=r"^[A-Za-z0-9._:-]{1,253}$")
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


class MailError(Exception):
    """Safe to log and show: it holds no address, nor the server's own text, which may echo one."""

    def __init__(self, message: str, *, permanent: bool) -> None:
        super().__init__(message)
        self.permanent = permanent


def send(settings: MailSettings, *, to: str, subject: str, body: str, message_id: str) -> None:
    """Returns once the server has taken the mail. Waits cooperatively, so do not offload it."""
    if not (recipient := _as_sent(to)):
        raise MailError("recipient: not a mail address", permanent=True)
    message = _compose(settings.sender, recipient, subject, body, message_id)
    with contextlib.closing(_connect(settings)) as server:
        if settings.user is not None and settings.password_file:
            with _stage("password file"):
                password = settings.password_file.read_text("ascii").rstrip("\r\n")
            with _stage("login"):
                server.login(settings.user, password)
        with _stage("sender"):
            server.ehlo_or_helo_if_needed()
            _expect(server.docmd("MAIL", f"FROM:<{settings.sender}>"))
        with _stage("recipient"):
            _expect(server.docmd("RCPT", f"TO:<{recipient}>"))
        with _stage("message"):
            _expect(server.data(message))
        # The mail is on its way. To report a failed goodbye would have it sent twice.
        with contextlib.suppress(OSError):
            server.quit()


def _connect(settings: MailSettings) -> smtplib.SMTP:
    # Given no name to greet with, smtplib would wait on DNS for this machine's.
    where = settings.host, settings.port, _domain(settings.sender)
    if settings.security == "none":
        with _stage("connection"):
            return smtplib.SMTP(*where, timeout=TIMEOUT_S)
    with _stage("authority file"):
        # Parsing the system's certificates takes tens of milliseconds.
        context = green.offload(lambda: _trusting(settings))
    with _stage("connection"):
        if settings.security == "tls":
            return smtplib.SMTP_SSL(*where, timeout=TIMEOUT_S, context=context)
        server = smtplib.SMTP(*where, timeout=TIMEOUT_S)
    with contextlib.ExitStack() as on_failure, _stage("STARTTLS", can_be_permanent=False):
        on_failure.callback(server.close)
        server.starttls(context=context)
        on_failure.pop_all()
    return server


def _trusting(settings: MailSettings) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=settings.authority)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers("ECDHE+AESGCM")
    return context


@contextlib.contextmanager
def _stage(name: str, *, can_be_permanent: bool = True) -> Iterator[None]:
    # `from None` keeps the server's text out of tracebacks too.
    try:
        yield
    except smtplib.SMTPResponseException as error:
        permanent = can_be_permanent and 500 <= error.smtp_code < 600
        raise MailError(f"{name}: the server answered {error.smtp_code}", permanent=permanent) from None
    except (OSError, UnicodeError) as error:
        raise MailError(f"{name}: failed with {type(error).__name__}", permanent=False) from None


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
