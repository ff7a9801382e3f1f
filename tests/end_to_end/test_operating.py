"""An operator's installation, with its own certificate, while it runs."""

import shutil
import ssl

import pytest
from playwright.sync_api import expect

from tests.support.browser import message_box, press
from tests.support.commands import results
from tests.support.demo import QUIET, RINGING
from tests.support.site import LOGIN, Site, write_certificate
from tests.support.stores import sql
from tests.support.waiting import eventually
from tests.support.wire import LINK_ERRORS, unit

UMEDA = {"choice": "away", "pin": {"lat": 34.7025, "lon": 135.4959}}
NORTH = "北大阪消防指令センター"
OTHER_LOGIN = {"user": "day", "password": "battery staple"}


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as built:
        built.start_gateway()
        built.add_unit("a")
        yield built
    assert [log.name for log in tmp_path.glob("*.log") if "Traceback" in log.read_text()] == []


def test_the_documented_commands_each_in_its_own_process_make_a_site_that_rings(tmp_path):
    with Site(tmp_path, command=results) as site:
        site.start_gateway()
        site.add_unit("a")
        with site.phone() as phone, site.console("a") as console:
            console.call(phone.dial(), status="waiting")
        site.await_outputs("a", RINGING)


def test_the_centre_table_is_followed_without_a_restart(site):
    with site.phone() as phone:
        centres = [phone.call(phone.dial(**UMEDA))["centre"]]
        site.await_outputs("a", RINGING)
        for change in (
            ["centre", "set", "osaka", "--name", "大阪市消防局"],  # with no unit, it would ring nowhere
            ["unit", "enrol", "osaka", "a", "--out", site.path / "osaka"],
            ["centre", "set", "osaka", "--no-net119"],
        ):
            site.gateway(*change)
            centres.append(phone.call(phone.dial(**UMEDA))["centre"])
    assert centres == [NORTH, NORTH, "大阪市消防局", NORTH]


def test_a_renewed_certificate_is_served_without_a_stop_and_a_broken_one_is_not(site):
    def served():
        return ssl.PEM_cert_to_DER_cert(ssl.get_server_certificate(("127.0.0.1", site.port)))

    with site.phone() as phone:
        old = served()
        site.certificate.write_text("half a renewal")
        assert served() == old
        renewed = write_certificate(site.certificate, site.key)
        assert served() == renewed != old
        phone.dial()  # on the connection from before
    site.await_outputs("a", RINGING)


def test_revoking_a_unit_cuts_its_link_and_keeps_it_out(site):
    site.gateway("unit", "revoke", "north", "a")
    site.await_outputs("a", {"fault": "on"})
    revoked = unit(f"https://127.0.0.1:{site.port + 1}", "north", site.path / "stick-a")
    with pytest.raises(LINK_ERRORS):
        revoked.connect()
    assert revoked.rejection["data"]["code"] == "unauthorised"
    with site.phone() as phone:
        phone.dial()
    site.add_unit("replacement")
    site.await_outputs("replacement", RINGING)
    site.await_outputs("a", {"call": "off", "fault": "on"})


def test_an_expired_certificate_is_refused_once_the_gateway_trusts_its_clock(site):
    eventually((site.path / "a/keys/renewal.json").exists, "its first question, at which it would renew")
    sql(site.path / "gateway", "UPDATE unit SET expires_at = ?", "2026-01-02T00:00:00+00:00")
    site.gateway("backup", "expire")
    site.await_outputs("a", {"fault": "on"})


def test_removing_an_account_ends_its_open_console(site):
    with site.console("a") as console:
        results("staff", "remove", "night", "--dir", site.path / "a")
        eventually(lambda: not console.connected)


def test_when_two_units_accept_apart_the_gateway_settles_it_and_the_loser_is_told(site, screens):
    site.add_unit("b", login=OTHER_LOGIN)
    pages = [
        screens.console(site.console_url("a"), LOGIN),
        screens.console(site.console_url("b"), OTHER_LOGIN),
    ]
    with site.phone() as phone:
        phone.dial()
    for name in "ab":
        site.await_outputs(name, RINGING)
    site.kill("gateway")
    for name, page in zip("ab", pages, strict=True):
        press(page, "受理")
        site.await_outputs(name, QUIET | {"fault": "on"})
    site.start_gateway()
    (loser,) = eventually(
        lambda: [page for page in pages if page.get_by_text("が先に受理しました").is_visible()]
    )
    winner = pages[1 - pages.index(loser)]
    expect(message_box(loser)).to_be_hidden()
    expect(message_box(winner)).to_be_visible()


@pytest.mark.only_sqlite
def test_a_gateway_restored_from_an_old_copy_does_not_make_the_desk_skip_a_call(site):
    site.kill("gateway")
    copy = shutil.copytree(site.path / "gateway", site.path / "copy")
    site.start_gateway()
    with site.phone() as phone, site.console("a") as console:
        lost = phone.dial()
        console.accept(lost)
        phone.call(lost, status="active")
        site.kill("gateway")
        shutil.rmtree(site.path / "gateway")
        copy.rename(site.path / "gateway")
        site.start_gateway()
        with site.phone() as again:
            console.call(again.dial(), status="waiting")
        site.await_outputs("a", {"call": "flash"})
        # The call that the gateway has forgotten can still be ended here, and the console says what failed.
        message = console.say(lost, "聞こえますか")
        eventually(lambda: console.lines.get(message, {}).get("standing") == "refused")
        console.complete(lost)
        console.call(lost, status="completed")


def test_a_gateway_whose_pack_is_gone_still_rings_the_home_centre_and_says_so(site):
    site.kill("gateway")
    shutil.rmtree(site.pack)
    site.start_gateway()
    with site.phone() as phone:
        call_id = phone.dial(**UMEDA)
    site.await_outputs("a", RINGING | {"fault": "on"})
    with site.console("a") as console:
        assert console.call(call_id)["placed"]["route"]["reason"] == "no-pack"
        assert "pack" in [fault["key"] for fault in console.faults]
