"""Consoles while the demo's pair is troubled."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from appliance.runtime import journal
from tests.support.axe import problems
from tests.support.browser import button, message_box, press, transcript, write
from tests.support.demo import timers
from tests.support.pair import DemoPair
from tests.support.tours.pair import tour
from tests.support.waiting import eventually
from tests.support.wire import Phone, csrf_token


@pytest.fixture(scope="module")
def demo_options():
    return ["--spare", *timers()]


def test_no_screen_of_the_pair_has_a_violation(demo, screens):
    report = [f"{name}: {each}" for name, page in tour(demo, screens) for each in problems(name, page)]
    assert not report, "\n".join(report)


def test_the_demo_pages_console_carries_on_when_its_button_kills_the_active_unit(demo, screens):
    pair = DemoPair(demo)
    active, spare = pair.await_whole()
    home = screens.blank()
    home.goto(demo.info["home"])
    console = home.frame_locator('iframe[data-centre="north-osaka"]')
    dying, heir = (home.locator(f'[data-unit="north-osaka/{unit}"]') for unit in (active, spare))
    expect(console.get_by_label("パスワード")).not_to_have_value("")
    press(console, "ログイン")
    with Phone(demo.caller_url()) as phone:
        call = phone.dial()
        press(console, "受理")
        message_box(console).fill("書きかけ")
        expect(message_box(console)).to_have_value("書きかけ")
        press(dying, "電源断")
        expect(heir.locator(".role")).to_have_text("運用中")
        expect(console.locator("#pair")).to_have_text(f"{spare.upper()}号機 運用中")
        expect(console.locator("#faults")).to_contain_text("予備機がありません")
        press(console, "発信")
        eventually(lambda: phone.texts(call) == ["書きかけ"])
    expect(button(dying, "電源断")).to_have_attribute("aria-pressed", "true")
    press(dying, "電源断")
    expect(dying.locator(".role")).to_have_text("予備")
    pair.await_whole()


def test_what_only_a_dead_unit_had_is_not_overtaken_by_what_is_written_next(demo, screens):
    pair = DemoPair(demo)
    active, _ = pair.await_whole()
    console = screens.console(pair.url(), demo.login())
    with Phone(demo.caller_url()) as phone, ExitStack() as until_the_end:
        call = phone.dial()
        press(console, "受理")
        phone.call(call, status="active")
        with pair.trouble("cable", f"{active}/line"):
            expect(console.locator("#faults")).to_contain_text("予備機がありません")
            write(console, "一つ目", "発信")
            expect(transcript(console)).to_have_text(["一つ目"])
            # A batch goes only once the one before has its receipt.
            write(console, "二つ目", "発信")
            eventually(lambda: "二つ目" in pair.read(active, lambda db: str(journal.history(db, call))))
            assert phone.texts(call) == []
            until_the_end.enter_context(pair.trouble(f"{active}/kill"))
            write(console, "三つ目", "発信")
            eventually(lambda: "三つ目" in phone.texts(call))
        assert phone.texts(call) == ["一つ目", "二つ目", "三つ目"]
    pair.await_whole()


def test_a_switch_over_from_the_page_on_the_shared_address(demo, screens):
    pair = DemoPair(demo)
    active, spare = pair.await_whole()
    page = screens.console(pair.url(), demo.login())
    page.goto(f"{pair.url()}status/pair")
    page.get_by_label("今すぐ切り替えます").check()
    press(page, "切り替える")
    expect(page.locator(f'[data-unit="{spare}"][data-role="active"]')).to_contain_text("この画面を表示中")
    assert pair.await_whole() == (spare, active)


def test_a_console_on_a_dead_units_own_address_moves_with_its_login_draft_and_unsent_words(demo, screens):
    pair = DemoPair(demo)
    active, _ = pair.await_whole()
    console = screens.console(pair.url(active), demo.login())
    with Phone(demo.caller_url()) as phone:
        call = phone.dial()
        press(console, "受理")
        phone.call(call, status="active")
        with pair.trouble(f"{active}/freeze"):
            console.context.clear_cookies()  # as on a real pair, where the shared address is another host
            write(console, "未送信", "発信")
            message_box(console).fill("書きかけ")
            console.wait_for_url(f"{pair.url()}?as=dispatcher")
            expect(message_box(console)).to_have_value("書きかけ")
            eventually(lambda: phone.texts(call) == ["未送信"])
        pair.await_whole()
        expect(transcript(console)).to_have_text(["未送信"])
        assert phone.texts(call) == ["未送信"]


def test_a_fault_that_both_units_have_is_acknowledged_and_shelved_once(demo, screens):
    with DemoPair(demo).whole() as pair:
        console = screens.console(pair.url(), demo.login())
        with demo.frozen("gateway"):
            pair.await_outputs({"fault": "on"})  # one that noticed later would raise it afresh
            band = console.locator("#faults li", has_text="ゲートウェイと通信できません")
            press(band, "確認", "30分間 抑止")
            expect(band).to_have_count(0)
            pair.await_outputs({"fault": "off", "ready": "off"})
        with pair.console() as wire:
            token = {"csrf_token": csrf_token(wire.page.text)}
            assert wire.session.post(f"{pair.url()}alarms/link/shelve", token | {"minutes": 0}).ok
