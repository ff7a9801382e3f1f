"""A test environment is marked, and cannot ring a live desk even with that desk's own credentials."""

from tests.support import paper
from tests.support.demo import http
from tests.support.mailbox import Mailbox
from tests.support.site import Site
from tests.support.waiting import eventually

MARK = "試験環境"


def test_a_test_gateway_rings_only_a_test_desk_and_marks_all_that_it_shows(tmp_path):
    with Site(tmp_path, options=("--environment", "test")) as site, Mailbox(site.port + 20) as mailbox:
        site.configure(
            mail={"host": "127.0.0.1", "port": mailbox.port, "security": "none", "sender": "a@example.com"}
        )
        operator = site.open_fleet_page()
        site.start_gateway()
        site.add_unit("trial", desk={"environment": "test"})
        site.add_unit("live", is_admitted=False)
        with site.phone() as phone, site.console("trial") as console:
            call = phone.dial()
            site.await_outputs("trial", {"call": "flash"})
            eventually(lambda: "this is a test gateway" in (tmp_path / "live-desk.log").read_text())
            assert site.outputs("live")["call"] == "off"
            console.accept(call)
            console.send("callback.asked", call)
            assert MARK in eventually(lambda: mailbox.messages)[0]["Subject"]
            assert MARK in paper.text(
                console.session.get(f"{console.page.url}calls/{call}/sheet.pdf").content
            )
        url = site.caller["url"]
        pages = [http().get(each, verify=site.certificate) for each in (url, f"{url}/plain/new", f"{url}x")]
        for page in (
            *pages,
            console.page,
            operator().get("", lang="ja"),
            http().get(site.console_url("trial")),
        ):
            assert MARK in page.text, page.url
        assert MARK not in http().get(site.console_url("live")).text
