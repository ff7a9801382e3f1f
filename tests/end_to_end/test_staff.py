"""Accounts: the first administrator, and what an administrator's changes do to open logins."""

import itertools
from datetime import timedelta

import pytest

from appliance.runtime import clock
from tests.support.commands import refusal, results
from tests.support.demo import NORTH, http
from tests.support.office import Registrar, Staff, admin_of, words
from tests.support.site import Site
from tests.support.stores import sql
from tests.support.waiting import eventually
from tests.support.wire import LINK_ERRORS, Console, Phone, csrf_token, is_healthy, log_in

PASSWORD = "correct horse"
TWICE = {"password": PASSWORD, "again": PASSWORD}
_serial = itertools.count()


@pytest.fixture
def admin(demo):
    return admin_of(demo)


def new_login(admin, role="dispatcher", **fields):
    user = f"staff{next(_serial)}"
    assert admin.post(
        "/admin/new-account", {"user": user, "name": "職員", "role": role, **TWICE, **fields}
    ).ok
    return {"user": user, "password": PASSWORD}


def test_the_first_administrator_needs_the_units_own_code_and_then_that_door_is_shut(tmp_path):
    with Site(tmp_path) as site:
        site.start_gateway()
        site.add_unit("a", login=None)
        url, session = site.console_url("a"), http()
        page = session.get(url)
        assert page.url == f"{url}set-up"
        (given,) = results("staff", "set-up-code", "--dir", tmp_path / "a")
        form = {"user": "chief", "name": "係長", **TWICE, "csrf_token": csrf_token(page.text)}

        assert "コードが違います" in words(session.post(page.url, form | {"code": "AAAA-AAAA-AAAA-AAAA"}))
        assert results("staff", "list", "--dir", tmp_path / "a") == []
        assert session.post(page.url, form | {"code": given["code"].lower()}).url == f"{url}admin/"

        assert session.post(page.url, form | {"code": given["code"], "user": "late"}).url == f"{url}login"
        assert [each["user"] for each in results("staff", "list", "--dir", tmp_path / "a")] == ["chief"]
        assert "administrator already" in refusal("staff", "set-up-code", "--dir", tmp_path / "a")
        assert sql(tmp_path / "a", "SELECT password FROM account")[0][0].startswith("$argon2id$")
        assert given["code"] not in (tmp_path / "a-desk.log").read_text()


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"user": "dispatcher"}, "すでに使われています"),
        ({"user": "山田"}, "半角の英数字"),
        ({"role": "root"}, "半角の英数字"),
        ({"password": "short", "again": "short"}, "8〜256文字"),
        ({"again": "something else"}, "一致しません"),
        ({"password": "newcomer", "again": "newcomer"}, "IDと同じ"),
        ({"role": "registrar", "department": "大阪市消防局"}, "消防本部を選んで"),
    ],
)
def test_a_bad_account_is_refused_with_its_form_kept(admin, fields, said):
    page = admin.post(
        "/admin/new-account", {"user": "newcomer", "name": "新人", "role": "admin", **TWICE, **fields}
    )
    assert (page.status_code, said in words(page), 'value="新人"' in page.text) == (422, True, True)
    assert "新人" not in words(admin.get("/admin/"))


def test_a_disabled_account_loses_its_socket_and_its_login_until_it_is_enabled(demo, admin):
    login = new_login(admin)
    with Console(demo.console_url(), login) as console:
        admin.post(f"/admin/accounts/{login['user']}/disable")
        eventually(lambda: not console.connected)
        with pytest.raises(LINK_ERRORS):
            console.connect()
        assert log_in(demo.console_url(), **login)[1].status_code == 401
        admin.post(f"/admin/accounts/{login['user']}/enable")
        assert console.session.get(demo.console_url()).url.endswith("/login")
    assert log_in(demo.console_url(), **login)[1].url == demo.console_url()


def test_a_socket_that_asks_for_no_pages_is_closed_too_since_it_would_hear_drafts(demo, admin):
    class Lurker(Console):
        def _take(self, io, page):
            self.pages += 1

    login = new_login(admin)
    with Lurker(demo.console_url(), login) as lurker:
        results("staff", "disable", login["user"], "--dir", demo.path / NORTH / "a")
        eventually(lambda: not lurker.connected)


def test_a_dispatcher_stays_logged_in_through_idleness_a_new_password_and_a_restart(demo, admin):
    login, folder = new_login(admin), demo.path / NORTH / "a"
    office = Registrar(demo.console_url(), new_login(admin, "registrar", department="吹田市消防本部"))
    with Console(demo.console_url(), login) as console, Phone(demo.caller_url()) as phone:
        admin.post(f"/admin/accounts/{login['user']}/password", {"password": "x" * 9, "again": "x" * 9})
        sql(folder, "UPDATE login SET since = ?, seen_at = NULL", "2020-01-01T00:00:00+00:00")
        demo.kill(f"{NORTH}/a/desk")
        eventually(lambda: is_healthy(demo.console_url()))
        console.connect()
        console.accept(phone.dial())
    assert office.get("/register/").url.endswith("/login"), "an office login does time out"


def test_office_work_in_the_consoles_browser_does_not_log_the_dispatcher_out(demo):
    with Console(demo.console_url(), demo.login()) as console:
        url, token = demo.console_url(), {"csrf_token": csrf_token(console.page.text)}
        assert (
            console.session.post(f"{url}login", demo.login(account="registrar") | token).url
            == f"{url}register/"
        )
        console.session.post(f"{url}logout?as=registrar", token)
        assert console.session.get(f"{url}register/").status_code == 403
        assert console.session.get(url).url == url
        console.cut()
        console.connect()


def test_a_change_of_role_ends_the_login_and_nobody_can_shut_themselves_out(demo, admin):
    login = new_login(admin, "admin")
    other = Staff(demo.console_url(), login)
    for path, fields in (("/disable", {}), ("/remove", {}), ("", {"name": "職員", "role": "dispatcher"})):
        assert "自分のアカウント" in words(other.post(f"/admin/accounts/{login['user']}{path}", fields))
    admin.post(f"/admin/accounts/{login['user']}", {"name": "職員", "role": "dispatcher"})
    assert other.get("/admin/").url.endswith("/login")


def test_ones_own_password_is_changed_only_with_the_present_one(demo, admin):
    login = new_login(admin)
    staff, new = Staff(demo.console_url(), login), {"password": "battery staple", "again": "battery staple"}
    assert staff.post("/password", {"current": "a guess", **new}).status_code == 422
    assert "変更しました" in words(staff.post("/password", {"current": PASSWORD, **new}))
    assert log_in(demo.console_url(), **login)[1].status_code == 401
    assert log_in(demo.console_url(), login["user"], "battery staple")[1].ok


def test_an_account_is_marked_a_year_after_its_last_login(demo, admin):
    login = new_login(admin)
    log_in(demo.console_url(), **login)
    for days, marks in ((364, 0), (366, 1)):
        then = clock.sortable(clock.now() - timedelta(days))
        sql(demo.path / NORTH / "a", "UPDATE account SET used_at = ? WHERE user = ?", then, login["user"])
        assert words(admin.get("/admin/", lang="en")).count("Unused for a year") == marks
