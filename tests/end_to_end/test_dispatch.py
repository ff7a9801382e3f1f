"""Dispatch control on the real processes of a pair."""

import html
import re

import pytest

from tests.support import paper
from tests.support.data import public_data
from tests.support.demo import OSAKA, Demo, http, timers
from tests.support.office import Staff, admin_of, form_value, words
from tests.support.pair import DemoPair
from tests.support.waiting import eventually
from tests.support.wire import Phone, Terminal, console_of

STORED = [{"outcome": "stored"}]


@pytest.fixture(scope="module")
def running_demo(tmp_path_factory):
    with Demo(tmp_path_factory.mktemp("dispatch") / "demo", "--spare", "--dispatch", *timers()) as demo:
        yield demo


@pytest.fixture
def pair(running_demo):
    with DemoPair(running_demo).whole() as found:
        yield found


@pytest.fixture
def admin(running_demo):
    return admin_of(running_demo, OSAKA)


def set_options(staff, **changes):
    usual = {
        "了解を待つ秒数": "300",
        "未指令を知らせる秒数": "3600",
        "保存年数": "5",
        "指令書の自動印刷": "有",
    }
    assert staff.post("/admin/dispatch/options", {f"v:{k}": v for k, v in (usual | changes).items()}).ok


def come_home(demo, name, centre="north-osaka"):
    with Terminal(demo.terminal(name, centre)) as tablet:
        for status in ("現着", "帰署"):
            tablet.press(status)


def test_with_no_gateway_an_order_outlives_the_unit_that_gave_it(pair):
    demo = pair.demo
    with demo.frozen("gateway"):
        with pair.console() as console:
            incident = console.report()
            assert console.submit(console.order(incident, "北救急1")) == STORED
        with pair.trouble(f"{pair.active}/kill"):
            pair.await_role(pair.spare, "active")
            with pair.console() as console, Terminal(demo.terminal("北本署")) as station:
                assert station.order()["awaited"]
                station.acknowledge()
                assert console.refusal(console.order(console.report(), "北救急1")) == "vehicle-taken"
                console.send("dispatch.closed", console.board["incidents"][0]["id"], outcome="誤操作")
                come_home(demo, "北救急1")
    pair.await_whole()
    with pair.console(pair.active) as console:
        topics = [each["topic"] for each in console.incident(incident)["timeline"]]
        assert topics == ["受付", "覚知", "出場指令", "了解", "現着", "帰署"]
        assert console.board["incidents"] == []


def test_vehicles_are_sent_with_a_full_disk_and_the_record_is_written_afterwards(pair):
    with pair.console(pair.spare) as console:
        with pair.failing_disk(pair.spare):
            (opened,) = console.submit(draft := console.draft("dispatch.opened"))
            amended = console.draft("dispatch.amended", draft["id"], type="急病", address="豊中市本町1")
            receipts = [
                opened,
                *console.submit(amended),
                *console.submit(console.order(draft["id"], "北救急1")),
            ]
            assert {(each["outcome"], each["code"]) for each in receipts} == {("stored", "in-memory")}
            come_home(pair.demo, "北救急1")
        eventually(lambda: pair.holds(pair.spare, amended["id"]), "the disk to be written")
        assert console.submit(amended) == STORED
        eventually(lambda: console.incident(draft["id"])["state"] == "完了")


def test_an_order_is_printed_once_and_sounds_an_alarm_until_it_is_acknowledged(pair):
    def sheets():
        texts = (paper.text(each.read_bytes()) for each in pair.sheets())
        return [text for text in texts if "庄内西町二丁目1番1号" in text]

    admin = Staff(pair.url(), pair.demo.login(account="admin"))
    set_options(admin, 了解を待つ秒数="1")
    with pair.console() as console, Terminal(pair.demo.terminal("南本署")) as station:
        console.submit(console.order(console.report("急病", "豊中市庄内西町2-1-1"), "南救急1"))
        pair.await_outputs({"buzzer": "flash", "fault": "on", "ready": "on"})
        eventually(
            lambda: (
                [(it["code"], it["subject"][:3]) for it in console.faults] == [("order-unanswered", "南本署")]
            )
        )
        assert "★災害点" in eventually(sheets, "the order sheet")[0]
        path = f"/orders/{station.order()['id']}.pdf"
        assert [http().get(pair.demo.terminal(name) + path).status_code for name in ("南本署", "北本署")] == [
            200,
            404,
        ]
        station.acknowledge()
        pair.await_outputs({"buzzer": "off", "fault": "off"})
    come_home(pair.demo, "南救急1")
    set_options(admin)
    assert len(sheets()) == 1


def test_the_daily_report_is_audited_only_where_it_names_people_and_an_administrator_sees_none_of_those(
    running_demo, admin
):
    dispatcher = Staff(running_demo.console_url(OSAKA), running_demo.login(OSAKA))
    assert dispatcher.get("/reports/10.xlsx", date="2026-01-05").content.startswith(b"PK")
    assert "指令管制日報" in paper.text(admin.get("/reports/6.pdf").content)
    assert admin.get("/reports/10.csv").status_code == 403
    assert [
        dispatcher.get(*each).status_code for each in (["/reports/6.csv?date=昨日"], ["/reports/16.csv"])
    ] == [400, 404]
    eventually(lambda: "10 2026-01-05" in words(admin.get("/admin/audit", book="desk-access")))


def test_a_caller_is_told_only_what_the_vehicles_have_done(running_demo):
    demo = running_demo
    with Phone(demo.caller_url(OSAKA)) as phone, console_of(demo, OSAKA) as console:
        call = phone.dial()
        assert (
            console.refusal(console.draft("dispatch.opened", call=console.call(call)["id"])) == "not-accepted"
        )
        console.accept(call)
        for _ in range(2):
            console.send("dispatch.opened", call=call)
        assert console.incident(call)["type"] is None
        phone.send("caller.answered", call, question="what", choices=["injury"])
        eventually(lambda: console.incident(call)["type"] == "一般負傷")
        (incident,) = (each["id"] for each in console.board["incidents"])
        console.submit(console.order(incident, "西救急"))
        console.complete(call)
        phone.call(call, status="completed", help=None)
        with Terminal(demo.terminal("西救急", OSAKA)) as tablet:
            tablet.press("出場")
            phone.call(call, help="ambulance-coming")
            tablet.press("不能")
            phone.call(call, help="none-coming")
            tablet.press("帰署")
        console.submit(console.order(incident, "西ポンプ", command="増隊指令"))
        come_home(demo, "西ポンプ", OSAKA)
        phone.call(call, help="crew-arrived")
        assert "消防隊が到着しました" in http().get(f"{demo.caller_url(OSAKA)}/plain/calls/{call}/news").text


def test_a_terminal_speaks_for_its_own_post_until_it_is_revoked(running_demo, admin):
    page = admin.get("/admin/dispatch/terminals").text
    posts = {name: post for post, name in re.findall(r'<option value="([^"]+)" ?>([^<]+)', page)}
    issued = admin.post("/admin/dispatch/terminals", {"post": posts["北ポンプ"], "label": "予備"})
    url = re.search(r'class="url">([^<]+)', issued.text)[1]
    with Terminal(url) as tablet, Terminal(running_demo.terminal("", OSAKA)) as board:
        tablet.send("dispatch.pressed", vehicle=posts["北救急"], status="署不")
        tablet.tell("signal", {"name": "position", "body": {"lat": 34.7, "lon": 135.5}})
        (moved,) = eventually(lambda: [each for each in board.view["vehicles"] if each["point"]])
        assert (moved["name"], moved["status"]) == ("北ポンプ", "署不")
        assert tablet.refusal(tablet.draft("dispatch.opened")) == "forbidden"
        assert tablet.refusal(tablet.draft("dispatch.pressed", status="病向")) == "no-such-vehicle"
        assert board.refusal(board.draft("dispatch.pressed", status="帰署")) == "no-such-vehicle"
        tablet.press("帰署")
        admin.post("/admin/dispatch/terminals/revoke", {"id": tablet.origin.removeprefix("terminal-")})
        eventually(lambda: not tablet.connected)
    assert http().get(url).status_code == 404
    assert url.rpartition("/")[2] not in running_demo.logs()


def test_the_roster_is_imported_whole_or_not_at_all_and_its_export_reads_back(admin):
    def send(*rows, encoding="cp932"):
        content = "\r\n".join(["車両一覧", "名称,署所,車種,ＡＶＭ区分", *rows]).encode(encoding)
        return admin.post("/admin/dispatch/vehicle/import", files={"file": ("車両.csv", content)})

    before = admin.get("/admin/dispatch/vehicle.csv").content
    refused = send("予備救急,西消防署,救急,救急車両", "東ポンプ,東消防署,ポンプ,消防車両")
    assert (refused.status_code, "4 「署所」に" in words(refused)) == (422, True)
    assert admin.post("/admin/dispatch/vehicle/import", files={"file": ("車両.csv", before)}).ok
    assert admin.get("/admin/dispatch/vehicle.csv").content == before

    assert send("予備救急,西消防署,救急,救急車両", "北はしご,西消防署,はしご,消防車両").ok
    after = admin.get("/admin/dispatch/vehicle.csv").content.decode("utf-8-sig").splitlines()
    assert {"予備救急,,西消防署,救急,救急車両,,", "北はしご,,西消防署,はしご,消防車両,市波第1,有"} <= set(
        after
    )
    station = re.search(r'edit=([^"]+)">西消防署', admin.get("/admin/dispatch/station").text)[1]
    assert "使われているため" in words(admin.post("/admin/dispatch/station/delete", {"edit": station}))
    too_large = admin.post("/admin/dispatch/vehicle/import", files={"file": ("大.csv", b"a" * (21 << 20))})
    assert "20 MB" in words(too_large)


def test_a_published_list_is_imported_and_says_which_row_was_left_out(admin):
    content = public_data("facilities/372013_hospital.csv").read_bytes()
    page = words(admin.post("/admin/dispatch/facilities/import", files={"file": ("病院.csv", content)}))
    assert re.search("取り込んだ件数：627 .* 622 .*緯度か経度がないため.*病院 33 / 診療所 594", page)


def test_a_routine_record_is_kept_once_shown_to_stations_and_corrected_with_its_past(running_demo):
    staff, path = Staff(running_demo.console_url(OSAKA), running_demo.login(OSAKA)), "/dispatch/records"
    typed = {"form": "119番分散受信", "v:状態": "切替", "v:署所": "西消防署", "v:理由・結果": "<b>回線障害"}
    typed["id"] = form_value(staff.get(path), "id")
    refused = staff.post(path, typed | {"v:署所": ""})
    assert (refused.status_code, "&lt;b&gt;回線障害" in refused.text) == (409, True)
    page = [staff.post(path, typed) for _ in range(2)][-1]
    (link,) = re.findall(r'href="(\?[^"]*edit=[^"]+)"', page.text)
    with Terminal(running_demo.terminal("北消防署", OSAKA)) as station:
        assert [each["topic"] for each in station.view["notices"]] == ["119番分散受信"]
        form = staff.get(path + html.unescape(link))
        page = staff.post(
            path, typed | {name: form_value(form, name) for name in ("id", "edit", "of")} | {"v:状態": "復旧"}
        )
        eventually(lambda: station.view["notices"] == [])
    assert re.search("状態：復旧.*訂正の前.*状態：切替", words(page))
