import csv
import io
import resource
from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.support.axe import problems
from tests.support.browser import button, message_box, press, spied, spy, transcript
from tests.support.demo import NORTH, timers
from tests.support.dispatching import TABLET, give_order, report
from tests.support.office import admin_of
from tests.support.tours.dispatch import tour
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of

# A headless browser has no voice, so this stands for the device's own.
VOICE = """
    window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
    speechSynthesis.getVoices = () => [{ lang: "ja-JP", localService: true }];
    speechSynthesis.speak = (utterance) => setTimeout(utterance.onend);
""" + spy("speechSynthesis.speak")


@pytest.fixture(scope="module")
def demo_options():
    return ["--dispatch", *timers()]


@pytest.fixture(scope="module", autouse=True)
def _no_alarm_for_a_slow_machine(running_demo):
    patient = {
        "v:了解を待つ秒数": "300",
        "v:未指令を知らせる秒数": "3600",
        "v:保存年数": "5",
        "v:指令書の自動印刷": "有",
    }
    assert admin_of(running_demo).post("/admin/dispatch/options", patient).ok


def terminal(screens, url, **options):
    page = screens.blank(TABLET, **options)
    page.add_init_script(VOICE)
    page.goto(url)
    expect(page.get_by_text("指令はありません")).to_be_visible()
    return page


def ambulance_figures(console, demo):
    """The daily report's 本日, 署累計 and 月間累計 for 北署, and the centre's 累計."""
    text = console.request.get(f"{demo.console_url()}reports/6.csv").body().decode("utf-8-sig")
    rows = [row for row in csv.reader(io.StringIO(text)) if row[:1] == ["救急"]]
    return [int(each) for each in (*next(row for row in rows if row[1] == "北署")[2:5], rows[0][1])]


def test_from_a_net119_call_through_the_order_and_the_run_to_the_daily_report(demo, screens, phone, console):
    station, tablet = (terminal(screens, demo.terminal(name)) for name in ("北本署", "北救急1"))
    before = ambulance_figures(console, demo)
    press(phone, "通報する", "救急", "自宅", "病気", "自分")
    press(console, "受理")
    expect(console.locator("#findings li")).to_have_count(2)

    expect(button(console, "事案作成")).to_be_visible()
    console.keyboard.press("Alt+G")
    expect(console.get_by_role("combobox", name="住所")).to_have_value("大阪府豊中市岡上の町一丁目")
    expect(console.get_by_label("災害種別")).to_have_value("急病")
    expect(console.get_by_label("既往歴")).to_have_value("高血圧で通院中。ペニシリンにアレルギー。")
    assert give_order(console, "F6") == "予告指令「急病入電中」岡上の町一丁目\n以上"
    expect(station.locator(".wording")).to_contain_text("予告指令")
    wording = give_order(console)
    assert wording == "救急指令「急病」第1出場\n出場指令 豊中市岡上の町一丁目\n出場隊 北本署 北救急1\n以上"
    expect(station.locator(".wording")).to_have_text(wording)
    eventually(
        lambda: any("出場隊、きたほんしょ、きたきゅうきゅう" in each for each in spied(station, "speak"))
    )

    expect(console.locator("#awaited")).to_contain_text("北本署 未了解")
    press(station, "了解")
    expect(console.locator("#awaited li")).to_have_count(0)
    expect(tablet.locator(".briefing")).to_contain_text("ペニシリン")
    expect(phone.locator("#help")).to_be_hidden()
    for status, told in (("出場", "救急車が向かっています。"), ("現着", "救急車が到着しました。")):
        press(tablet, status)
        expect(phone.locator("#help")).to_have_text(told)
    press(tablet, "接触", "収容", "病向", "病着", "引揚", "帰署")
    expect(console.locator("#runs")).to_contain_text("帰署")
    expect(console.locator('#incidents [aria-current="true"]')).to_contain_text("完了")
    assert ambulance_figures(console, demo) == [each + 1 for each in before]


def test_presses_made_out_of_coverage_outlive_a_reload_and_keep_their_times_whatever_the_tablets_clock(
    demo, screens, console
):
    tablet = terminal(screens, demo.terminal("南救急1"))
    tablet.evaluate("navigator.serviceWorker.ready")
    eventually(lambda: tablet.evaluate("caches.match(location.href).then(Boolean)"))
    report(console, "庄内西町2-1-1", "急病", "発熱")
    give_order(console)
    expect(tablet.locator(".wording")).to_be_visible()
    tablet.context.set_offline(True)
    for status, time in (("出場", "2001-01-01T00:00:00Z"), ("現着", "2001-01-01T00:00:02Z")):
        tablet.clock.set_fixed_time(time)
        press(tablet, status)
    tablet.reload()
    expect(tablet.get_by_text("未送信 2 件")).to_be_visible()
    expect(tablet.locator(".wording")).to_contain_text("庄内西町")
    expect(console.locator("#runs")).to_contain_text("指令")

    tablet.context.set_offline(False)
    expect(console.locator("#runs")).to_contain_text("現着")
    with console_of(demo) as wire:
        timeline = wire.incident(wire.board["incidents"][0]["id"])["timeline"]
    left, arrived = (datetime.fromisoformat(it["when"]) for it in timeline if it["topic"] in ("出場", "現着"))
    assert ((arrived - left).total_seconds(), left.year > 2001) == (2, True)
    press(tablet, "帰署")
    expect(console.locator("#runs")).to_contain_text("帰署")


def test_a_call_rings_over_dispatch_control_and_its_messages_are_not_read_from_there(demo, console):
    console.keyboard.press("Alt+U")
    console.keyboard.insert_text("岡上")
    expect(console.get_by_role("option", name="豊中市岡上の町一丁目")).to_be_visible()
    for key in ("ArrowDown", "Enter", "F4"):
        console.keyboard.press(key)
    console.keyboard.insert_text("書きかけ")
    with Phone(demo.caller_url()) as phone:
        call = phone.dial()
        expect(button(console, "受理")).to_be_visible()
        console.keyboard.press("F2")
        expect(message_box(console)).to_be_visible()
        console.keyboard.press("Alt+J")
        phone.say(call, "苦しい")
        expect(console.locator("#switch-view")).to_contain_text("未読")
        console.mouse.move(600, 300)
        console.reload()
        expect(transcript(console)).to_have_text(["苦しい"])
    press(console, "指令管制")
    expect(console.locator("#placed")).to_contain_text("岡上の町一丁目（受持 北本署）")
    expect(console.get_by_label("通報内容")).to_have_value("書きかけ")
    press(console, "事案終了", "誤操作")
    expect(console.locator("#intake-title")).to_contain_text("誤操作")


def test_what_a_full_disk_held_only_in_memory_is_sent_again_after_a_restart(demo, console):
    resource.prlimit(demo.pid(f"{NORTH}/a/desk"), resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    report(console, "豊中市曽根東町3-1-1", "ガス漏れ", "ガスのにおい")
    expect(console.locator("#faults")).to_contain_text("保存できません")
    demo.kill(f"{NORTH}/a/desk")
    with console_of(demo) as wire:
        (incident,) = eventually(lambda: wire.board["incidents"])
        eventually(lambda: wire.incident(incident["id"])["values"].get("通報内容") == "ガスのにおい")
        wire.send("dispatch.closed", incident["id"], outcome="誤報")
    eventually(
        lambda: not console.evaluate("Object.keys(localStorage).some((key) => key.includes('outbox'))")
    )


def test_no_screen_has_a_violation(demo, screens):
    report = [f"{name}: {each}" for name, page in tour(demo, screens) for each in problems(name, page)]
    assert not report, "\n".join(report)
