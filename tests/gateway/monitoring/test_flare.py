from types import SimpleNamespace

from appliance.gateway.monitoring import flare
from appliance.runtime.smtp import MailSettings
from tests.support.mailbox import Mailbox
from tests.support.ports import free_ports


def test_a_failover_sends_nothing_and_a_minute_with_no_writes_sends_one_mail(monkeypatch):
    now = SimpleNamespace(seconds=0, is_stuck=False)
    monkeypatch.setattr(flare, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    with Mailbox(free_ports()) as mailbox:
        mail = MailSettings(host="127.0.0.1", port=mailbox.port, security="none", sender="a@example.com")
        watch = flare.Flare(
            SimpleNamespace(mail=mail, operations_mail="b@example.com"), "g1", lambda: now.is_stuck
        )
        for now.is_stuck, lasting_s, mails in ((True, 30, 0), (False, 5, 0), (True, 40, 0), (True, 200, 1)):
            for _ in range(lasting_s):
                now.seconds += 1
                watch.make_round()
            assert len(mailbox.messages) == mails
    assert "g1" in mailbox.messages[0]["Subject"]
