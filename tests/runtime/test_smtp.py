import socket
import ssl
import subprocess
import sys
import traceback

import pytest
from aiosmtpd.smtp import AuthResult
from pydantic import ValidationError

from appliance.runtime import smtp
from appliance.runtime.smtp import MailError, MailSettings
from tests.support.mailbox import Mailbox
from tests.support.ports import free_ports
from tests.support.site import write_certificate

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")

CALLER, SENDER = "taro@example.jp", "net119@fire.example.jp"
MAIL = {"to": CALLER, "subject": "呼び返し", "body": "本文", "message_id": "north/a:1"}


def settings(port, **changes):
    return MailSettings(**{"host": "127.0.0.1", "port": port, "sender": SENDER, "security": "none"} | changes)


def send(mailbox, **changes):
    smtp.send(settings(mailbox.port), **MAIL | changes)
    return mailbox.messages[-1]


def failure(mail_settings, **changes):
    with pytest.raises(MailError) as failed:
        smtp.send(mail_settings, **MAIL | changes)
    return failed.value


@pytest.fixture
def mailbox():
    with Mailbox(free_ports()) as running:
        yield running


@pytest.fixture
def server_tls(tmp_path):
    write_certificate(tmp_path / "mail.crt", tmp_path / "mail.key")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "mail.crt", tmp_path / "mail.key")
    return context


@pytest.fixture
def guarded(server_tls):
    """A server that insists on STARTTLS and a login."""

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"hinomi", b"open sesame"), handled=False)

    options = {"tls_context": server_tls, "require_starttls": True, "auth_required": True}
    with Mailbox(free_ports(), authenticator=check, **options) as running:
        yield running


@pytest.fixture
def login(tmp_path):
    (tmp_path / "password").write_text("open sesame\n")
    files = {"password_file": tmp_path / "password", "authority": tmp_path / "mail.crt"}
    return {"security": "starttls", "user": "hinomi", **files}


def test_japanese_text_and_a_long_link_arrive_whole_over_seven_bits(mailbox):
    subject = "【Net119】北大阪消防指令センターからの呼び返しです。すぐにリンクを開いてください"
    body = f"消防です。髙橋さん①\n.\nhttps://net119.example.jp/back/{'aB3_-=' * 300}\n"
    message = send(mailbox, subject=subject, body=body)
    assert (message["From"], message["To"], message["Subject"]) == (SENDER, CALLER, subject)
    assert message.get_content().splitlines() == body.splitlines()
    assert message["Auto-Submitted"] == "auto-generated"
    assert message["Date"].datetime.tzinfo
    (envelope,) = mailbox.envelopes
    assert (envelope.mail_from, envelope.rcpt_tos) == (SENDER, [CALLER])
    assert envelope.content.isascii()
    assert max(map(len, envelope.content.split(b"\r\n"))) <= 78


def test_a_retry_has_the_same_message_id_and_another_mail_does_not(mailbox):
    first, retry, other = (send(mailbox, message_id=name)["Message-ID"] for name in ("a:1", "a:1", "a/1"))
    assert first == retry != other
    assert not first.defects


def test_no_text_can_add_a_header(mailbox):
    extra = "\r\nBcc: other@example.jp\r\n\r\n"
    message = send(mailbox, subject=f"a{extra}\ud800", message_id=extra, body=extra)
    assert message.keys() == send(mailbox).keys()
    assert "\n" not in message["Subject"]


@pytest.mark.parametrize("local", ["a..b.", ".a", '"a..b."'])
def test_a_carrier_address_with_odd_dots_is_sent_in_quotes(mailbox, local):
    bare = local.strip('"')
    send(mailbox, to=f"{local}@docomo.ne.jp")
    (envelope,) = mailbox.envelopes
    assert [address.replace('"', "") for address in envelope.rcpt_tos] == [f"{bare}@docomo.ne.jp"]
    assert f'To: "{bare}"@docomo.ne.jp\r\n'.encode() in envelope.content


def test_a_bad_address_fails_for_good(mailbox):
    for address in ["", "taro", "a@", "太郎@example.jp", f"{CALLER}\n", f"{CALLER},b@example.jp", "a>@b.jp"]:
        assert failure(settings(mailbox.port), to=address).permanent
    assert mailbox.messages == []


@pytest.mark.parametrize(("code", "permanent"), [(451, False), (550, True)])
def test_a_refusal_tells_its_stage_and_code_but_not_the_address(mailbox, code, permanent):
    mailbox.refuse_with = f"{code} no {CALLER} here"
    error = failure(settings(mailbox.port))
    assert (str(error), error.permanent) == (f"recipient: the server answered {code}", permanent)
    assert CALLER not in "".join(traceback.format_exception(error))


def test_a_message_refused_after_its_body_is_a_failure():
    with Mailbox(free_ports(), data_size_limit=100) as mailbox:
        assert str(failure(settings(mailbox.port))) == "message: the server answered 552"


def test_a_stopped_server_is_worth_another_try(mailbox):
    mailbox.stop()
    assert not failure(settings(mailbox.port)).permanent
    mailbox.start()
    assert send(mailbox)


def test_a_silent_server_is_given_up_on(monkeypatch):
    monkeypatch.setattr(smtp, "TIMEOUT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert not failure(settings(silent.getsockname()[1])).permanent


def test_mail_goes_over_starttls_with_a_login(guarded, login):
    smtp.send(settings(guarded.port, **login), **MAIL)
    assert len(guarded.messages) == 1


def test_mail_goes_over_tls_from_the_first_byte(server_tls, login):
    with Mailbox(free_ports(), ssl_context=server_tls) as mailbox:
        smtp.send(settings(mailbox.port, security="tls", authority=login["authority"]), **MAIL)
        assert not failure(settings(mailbox.port, security="tls")).permanent
    assert len(mailbox.messages) == 1


def test_a_wrong_password_is_named_as_the_login(guarded, login):
    login["password_file"].write_text("wrong")
    assert str(failure(settings(guarded.port, **login))) == "login: the server answered 535"


@pytest.mark.parametrize("file", ["password_file", "authority"])
def test_a_missing_file_is_worth_another_try(guarded, login, file):
    assert settings(guarded.port, **login).unreadable_files() == []
    login[file].unlink()
    assert settings(guarded.port, **login).unreadable_files() == [login[file]]
    error = failure(settings(guarded.port, **login))
    assert "file: failed with FileNotFoundError" in str(error)
    assert not error.permanent


@pytest.mark.parametrize("change", [{"authority": None}, {"host": "localhost"}])
def test_a_certificate_that_is_untrusted_or_for_another_name_gets_no_mail(guarded, login, change):
    error = failure(settings(guarded.port, **login | change))
    assert (str(error), error.permanent) == ("STARTTLS: failed with SSLCertVerificationError", False)


def test_a_server_with_no_starttls_gets_no_mail(mailbox):
    assert not failure(settings(mailbox.port, security="starttls")).permanent
    assert mailbox.messages == []


@pytest.mark.parametrize(
    "change",
    [
        {"host": "mail.example.jp"},
        {"host": "192.0.2.1"},
        {"user": "a"},
        {"sender": "a@b.jp\nBcc: c"},
        {"port": 0},
    ],
)
def test_unsafe_or_incomplete_settings_are_refused(change):
    with pytest.raises(ValidationError):
        MailSettings(**settings(25).model_dump() | change)


PATCHED = """
from appliance.runtime import green
green.patch()
import sys
from appliance.runtime import smtp

mail = dict(to="taro@example.jp", subject="a", body="b", message_id="c")
for text in sys.argv[1:]:
    trusting = smtp.MailSettings.model_validate_json(text)
    smtp.send(trusting, **mail)
    for change in [{"authority": None}, {"host": "localhost"}]:
        try:
            smtp.send(trusting.model_copy(update=change), **mail)
        except smtp.MailError as error:
            assert "SSLCertVerificationError" in str(error), error
"""


def test_a_patched_process_sends_and_checks_certificates(guarded, server_tls, login):
    with Mailbox(free_ports(), ssl_context=server_tls) as direct:
        both = (
            settings(guarded.port, **login),
            settings(direct.port, security="tls", authority=login["authority"]),
        )
        command = [sys.executable, "-c", PATCHED, *(each.model_dump_json() for each in both)]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(guarded.messages) == len(direct.messages) == 1
