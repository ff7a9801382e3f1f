"""Escalation and neglect. Each test shortens the one timer that it is about."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import button, message_box, press, write
from tests.support.demo import NORTH, OSAKA, QUIET, RINGING, Demo, timers
from tests.support.waiting import eventually
from tests.support.wire import Phone


@pytest.fixture
def demo(request, tmp_path):
    with Demo(tmp_path / "demo", *timers(**request.param)) as running:
        yield running
    assert "Traceback" not in running.logs()


def shortened(**seconds):
    return pytest.mark.parametrize("demo", [seconds], indirect=True, ids=[",".join(seconds)])


@shortened(lamp_s=2)
def test_with_no_lamp_the_backup_rings_too_the_caller_is_told_and_the_first_to_accept_has_it(
    demo, phone, console, screens
):
    backup = screens.console(demo.console_url(OSAKA), demo.login(OSAKA))
    with demo.frozen("north-osaka/a/bridge"):
        press(phone, "通報する", "救急", "自宅")
        demo.await_outputs(RINGING, OSAKA)
        expect(phone.get_by_text("大阪市消防局も 呼んでいます")).to_be_visible()
        expect(backup.locator("#ringing")).to_contain_text("代理受信：北大阪消防指令センターが未応答")
        expect(button(console, "受理")).to_be_visible()
    press(backup, "受理")
    expect(phone.get_by_text("はい、大阪市消防局です。")).to_be_visible()
    expect(console.locator("#talk-title")).to_contain_text("他本部で対応：大阪市消防局")
    for centre in (NORTH, OSAKA):
        demo.await_outputs(QUIET, centre)


@shortened(accept_s=2)
def test_when_nobody_accepts_anywhere_operations_is_alerted_and_a_bystander_is_suggested(
    demo, phone, console
):
    press(phone, "通報する", "火事", "自宅")
    expect(phone.get_by_text("まだ 消防の 返事が ありません")).to_be_visible()
    eventually(lambda: "未受理の通報" in demo.mail())
    for centre in (NORTH, OSAKA):
        demo.await_outputs(RINGING, centre)
    press(console, "受理")
    demo.await_outputs(QUIET, OSAKA)
    expect(phone.get_by_text("まだ 消防の 返事が ありません")).to_be_hidden()


@shortened(console_s=1, hold_s=1)
def test_a_call_rings_again_when_a_hold_runs_out_and_when_its_console_disappears(
    demo, phone, console, screens
):
    colleague = screens.console(demo.console_url(), demo.login(account="dispatcher2"))
    press(phone, "通報する", "救急", "自宅")
    press(console, "受理", "保留")
    expect(colleague.locator("#ringing")).to_contain_text("保留の時間切れ")
    press(console, "受理")
    demo.await_outputs(QUIET)
    console.close()
    demo.await_outputs(RINGING)
    expect(colleague.locator("#ringing")).to_contain_text("担当者の端末が切断")
    expect(phone.get_by_text("もう一度 消防を 呼んでいます")).to_be_visible()
    press(colleague, "受理")
    expect(phone.get_by_text("北大阪消防指令センターが 受理しました")).to_be_visible()


@shortened(unread_s=2)
def test_a_message_on_a_screen_that_nobody_is_at_rings_again(demo, phone, screens):
    later = """{ const real = performance.now.bind(performance);
                 performance.now = () => real() + (window.ahead ?? 0); }"""
    console = screens.console(demo.console_url(), demo.login(), script=later)
    press(phone, "通報する", "救急", "自宅")
    press(console, "受理")
    expect(message_box(console)).to_be_focused()
    console.evaluate("window.ahead = 60000")  # a minute with no hand on the mouse
    write(phone, "今度は火事です", "送信")
    expect(console.locator("#ringing")).to_contain_text("未読の発言あり")
    demo.await_outputs(RINGING)


@shortened(flag_s=2)
def test_an_urgent_answer_on_a_call_that_is_not_on_screen_rings_again(demo, console):
    with Phone(demo.caller_url()) as phone:
        first = phone.dial("fire")
        press(console, "受理")
        expect(console.locator("#ringing")).to_be_hidden()  # a band that is shifting takes no click
        second = phone.dial()
        press(console, "受理")
        phone.call(second, status="active")
        phone.send("caller.answered", first, question="trapped", choices=["yes"])
    expect(console.locator("#ringing")).to_contain_text("逃げ遅れあり")
    demo.await_outputs(RINGING)


@shortened(desk_s=1, lamp_s=3)
def test_a_call_in_progress_at_a_desk_that_dies_rings_at_the_backup_with_its_chat(demo, console, screens):
    backup = screens.console(demo.console_url(OSAKA), demo.login(OSAKA))
    with Phone(demo.caller_url()) as phone:
        call_id = phone.dial()
        press(console, "受理")
        write(console, "どうしましたか", "発信")
        phone.call(call_id, messages=1)
    with demo.frozen("north-osaka/a/desk"):
        expect(backup.locator("#ringing")).to_contain_text("担当本部の回線が切断")
        expect(backup.locator("#lines")).to_contain_text("どうしましたか")
