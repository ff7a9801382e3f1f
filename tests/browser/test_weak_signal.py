"""The caller's page over a radio link that is slow, drops, or is not there."""

import threading
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, button, press, spied, spy, transcript, write
from tests.support.demo import QUIET, RINGING
from tests.support.radio import Radio
from tests.support.waiting import eventually
from tests.support.wire import console_of

UNSENT = "通報は まだ 送れていません"
ASK_AGAIN = "いまも 助けが 必要ですか？"


@pytest.fixture
def radio(demo):
    with Radio(demo.caller_url()) as link:
        yield link


def await_kept(phone):
    eventually(
        lambda: phone.evaluate("caches.match(location.pathname, {ignoreVary: true}).then(Boolean)"),
        "the kept page",
    )


def waiting_call(demo):
    with console_of(demo) as console:
        return eventually(
            lambda: [call for call in list(console.calls.values()) if call["status"] == "waiting"]
        )[0]


def test_the_first_screen_needs_at_most_60_kb_and_no_map(radio, screens):
    phone, bodies = screens.blank(PHONE, service_workers="block"), {}
    phone.on(
        "response",
        lambda response: bodies.update({response.url: int(response.headers.get("content-length", 0))}),
    )
    phone.goto(radio.url, wait_until="networkidle")
    expect(button(phone, "通報する")).to_be_enabled()
    print(f"{sum(bodies.values())} bytes of content in {len(bodies)} files; {radio.received} on the wire")
    assert 20_000 < sum(bodies.values()) < radio.received <= 60_000
    assert not any("map" in url or "leaflet" in url for url in bodies)


def test_with_no_network_the_page_opens_asks_a_bystander_and_keeps_the_call(demo, radio, screens):
    first = screens.phone(radio.url)
    await_kept(first)
    radio.lose_signal()
    phone = first.context.new_page()
    first.context.new_cdp_session(first).send("Network.clearBrowserCache")
    first.close()
    phone.add_init_script(spy("speechSynthesis.speak"))
    phone.goto(radio.url)

    press(phone, "他の人に音声通報をおねがいする", "音声読み上げ")
    expect(phone.get_by_role("link", name="119番通報する")).to_have_attribute("href", "tel:119")
    assert "電話してください" in spied(phone, "speak")[0]
    press(phone, "戻る", "通報する", "救急", "自宅")
    expect(phone.get_by_text(UNSENT)).to_be_visible()
    expect(button(phone, "他の人に音声通報をおねがいする")).to_be_visible()
    assert demo.outputs() == QUIET

    radio.signal = True
    demo.await_outputs(RINGING)
    expect(phone.get_by_text("消防に 届きました")).to_be_visible()
    expect(phone.get_by_text("どうしましたか？")).to_be_visible()


def test_the_page_can_be_installed_to_the_home_screen(demo, phone):
    await_kept(phone)
    devtools = phone.context.new_cdp_session(phone)
    manifest = devtools.send("Page.getAppManifest")
    assert (manifest["errors"], manifest["manifest"]["startUrl"]) == ([], demo.caller_url())
    obstacles = {
        each["errorId"] for each in devtools.send("Page.getInstallabilityErrors")["installabilityErrors"]
    }
    assert obstacles <= {"in-incognito"}


def test_an_unsent_call_can_be_cancelled_for_every_tab(demo, radio, screens):
    phone = screens.phone(radio.url)
    await_kept(phone)
    radio.lose_signal()
    press(phone, "通報する", "火事", "自宅")
    other_tab = phone.context.new_page()
    other_tab.goto(radio.url)
    expect(other_tab.locator(".offer", has_text="未送信")).to_be_visible()
    press(phone, "通報を 取り消す")
    radio.signal = True
    expect(other_tab.get_by_text("通信が 切れています")).to_be_hidden()
    press(phone, "通報する", "救急", "自宅")
    expect(phone.get_by_text("消防に 届きました")).to_be_visible()
    with console_of(demo) as console:
        assert [
            call["placed"]["emergency"] for call in console.calls.values() if call["status"] == "waiting"
        ] == ["ambulance"]


def dial_with_no_signal(radio, screens):
    phone = screens.blank(PHONE)
    phone.clock.install(time=datetime(2020, 1, 1, tzinfo=UTC))  # and the phone's clock is years out
    phone.goto(radio.url)
    radio.lose_signal()
    press(phone, "通報する", "救急", "自宅")
    expect(phone.get_by_text(UNSENT)).to_be_visible()
    return phone


def held_up(call):
    return datetime.fromisoformat(call["placed"]["at"]) - datetime.fromisoformat(call["placed"]["tapped_at"])


def test_a_phone_that_wakes_after_ten_minutes_asks_before_sending_and_keeps_the_original_time(
    demo, radio, screens, console
):
    phone = dial_with_no_signal(radio, screens)
    phone.clock.fast_forward("11:00")
    expect(phone.get_by_text(ASK_AGAIN)).to_be_visible()
    radio.signal = True
    expect(phone.get_by_text("通信が 切れています")).to_be_hidden()
    expect(phone.get_by_text(UNSENT, exact=True)).to_be_visible()
    assert demo.outputs() == QUIET
    press(phone, "はい、通報を 送る")
    assert timedelta(minutes=11) <= held_up(waiting_call(demo)) < timedelta(minutes=15)
    expect(console.locator("#details")).to_contain_text("遅れて")


def test_a_phone_that_stayed_awake_asks_but_keeps_trying_in_case_its_owner_has_collapsed(
    demo, radio, screens
):
    phone = dial_with_no_signal(radio, screens)
    for _ in range(11):
        phone.clock.fast_forward("01:00")
    expect(phone.get_by_text(ASK_AGAIN)).to_be_visible()
    radio.signal = True
    assert held_up(waiting_call(demo)) >= timedelta(minutes=11)


def test_a_call_is_completed_on_a_slow_link_that_keeps_dropping(demo, console, screens):
    with Radio(demo.caller_url(), bytes_per_s=8000, delay_s=0.15) as radio:
        phone, over, drops = screens.phone(radio.url), threading.Event(), []

        def keep_dropping():
            while not over.wait(3) and len(drops) < 100:
                drops.append(radio.drop())

        expect(button(phone, "通報する")).to_be_enabled()
        threading.Thread(target=keep_dropping, daemon=True).start()
        try:
            press(phone, "通報する", "救急", "自宅")
            press(console, "受理")
            said = []
            while len(drops) < 4:
                said += [f"質問 {len(said)}", f"答え {len(said)}"]
                write(console, said[-2], "発信")
                expect(transcript(phone)).to_have_count(len(said) - 1)
                write(phone, said[-1], "送信")
                expect(transcript(console)).to_have_count(len(said))
            press(console, "聴取完了", "はい")
            expect(phone.get_by_text("救急車の到着をお待ちください")).to_be_visible()
        finally:
            over.set()
    for page in (phone, console):
        expect(transcript(page)).to_have_text(said)
