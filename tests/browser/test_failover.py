from playwright.sync_api import expect

from tests.support.browser import press, transcript, write
from tests.support.nodes import FIRST, two_nodes
from tests.support.site import LOGIN
from tests.support.waiting import eventually

OUTBOX = "Object.keys(localStorage).filter((key) => key.includes('outbox')).length"


def test_a_phone_calls_and_chats_while_the_database_has_no_leader(tmp_path, screens):
    with two_nodes(tmp_path) as site:
        phone = screens.phone(site.url(FIRST), ignore_https_errors=True, service_workers="block")
        console = screens.console(site.console_url("a"), LOGIN)
        site.leader.kill()
        press(phone, "通報する", "救急", "自宅")
        press(console, "受理")
        expect(phone.get_by_text("通報を受理しました")).to_be_visible()
        said = [f"{number} 通目" for number in range(22)]  # more than a batch
        for text in said:
            write(phone, text, "送信")
        expect(transcript(console)).to_have_text(said)
        write(console, "向かいます", "発信")
        expect(transcript(phone)).to_have_text([*said, "向かいます"])
        assert phone.evaluate(OUTBOX) > len(said)

        site.standby.promote()
        eventually(lambda: phone.evaluate(OUTBOX) == 0)
        phone.reload()
        for page in (phone, console):
            expect(transcript(page)).to_have_text([*said, "向かいます"])
        assert site.sql("SELECT count(*) FROM call") == [(1,)]
