from playwright.sync_api import expect

from tests.support.browser import message_box, pick_template, press, transcript, write
from tests.support.demo import OSAKA, RINGING
from tests.support.waiting import eventually
from tests.support.wire import console_of


def test_a_call_and_its_chat_work_with_javascript_off(demo, console, screens):
    phone = screens.phone(demo.caller_url(), java_script_enabled=False)
    press(phone, "通報する", "火事", "自宅")
    news = phone.frame_locator("iframe")
    demo.await_outputs(RINGING)
    expect(news.get_by_text("消防に 届きました")).to_be_visible()
    phone.reload()
    expect(console.locator(".count")).to_have_text(["救急 0", "火事 1"])

    message_box(phone).fill("<b>2階</b>です")
    press(console, "受理")
    expect(console.get_by_text("オンライン")).to_be_visible()
    pick_template(console, "玄関の鍵")
    press(console, "発信")
    expect(news.get_by_text("玄関の鍵を開けられますか？")).to_be_visible()
    expect(message_box(phone)).to_have_value(
        "<b>2階</b>です"
    )  # the reply came by itself, and spared the draft
    press(phone, "送信")
    expect(transcript(phone)).to_have_text(["玄関の鍵を開けられますか？", "<b>2階</b>です"])

    expect(transcript(console)).to_have_count(2)
    pick_template(console, "すぐに外へ")
    press(console, "発信")
    press(news, "逃げた")
    expect(transcript(console).last).to_have_text("逃げた")
    press(console, "聴取完了", "はい")
    expect(news.get_by_text("消防車の到着をお待ちください")).to_be_visible()

    phone.goto(demo.caller_url())
    press(phone, "チャットを 開く")
    write(phone, "あ" * 1001, "送信")
    expect(phone.get_by_text("長すぎます")).to_be_visible()
    expect(message_box(phone)).to_have_value("あ" * 1001)


def test_going_back_and_choosing_again_makes_one_call_at_the_saved_places_centre(demo, screens):
    phone = screens.phone(demo.caller_url(), java_script_enabled=False)
    press(phone, "通報する", "救急", "よく行く場所")
    press(phone, "職場")
    expect(message_box(phone)).to_be_visible()
    phone.go_back()
    press(phone, "職場")
    write(phone, "以上", "送信")
    with console_of(demo, OSAKA) as console:
        (call,) = (
            console.call(call_id, caller_messages=1) for call_id in list(eventually(lambda: console.calls))
        )
    assert call["placed"]["place"]["saved"]["label"] == "職場"
