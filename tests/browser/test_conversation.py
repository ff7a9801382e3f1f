"""What passes between a caller and a dispatcher, beyond plain text."""

import os
import re
import signal

from playwright.sync_api import expect

from tests.support import pictures
from tests.support.browser import (
    button,
    message_box,
    pick_template,
    press,
    send_photo,
    spied,
    spy,
    transcript,
    write,
)
from tests.support.demo import NORTH, OSAKA, QUIET, RINGING
from tests.support.waiting import eventually
from tests.support.wire import console_of

TOYONAKA = (34.7835, 135.4654, 80)


def connect(phone, console, *taps):
    press(phone, *(taps or ("通報する", "救急", "自宅")))
    press(console, "受理")
    expect(message_box(console)).to_be_visible()


def test_practice_is_marked_answered_by_the_gateway_and_never_reaches_a_desk(demo, phone):
    with console_of(demo) as north:
        before = set(north.calls)
        press(phone, "練習する")
        for tap in ("救急", "自宅", "病気"):
            expect(phone.get_by_text("練習中：消防には 送信されません")).to_be_visible()
            press(phone, tap)
        expect(phone.get_by_text("これは 練習です")).to_be_visible()
        press(phone.locator("#lines"), "はい")
        expect(phone.get_by_text("文字か写真を送ってみましょう")).to_be_visible()
        write(phone, "駅の前です", "送信")
        expect(phone.get_by_text("練習は 終わりです")).to_be_visible()
        assert (set(north.calls), north.signals, demo.outputs()) == (before, [], QUIET)

    press(phone, "通報する", "救急", "自宅")
    expect(phone.get_by_text("練習中：消防には 送信されません")).to_be_hidden()
    demo.await_outputs(RINGING)


def test_a_real_reply_brings_the_caller_back_from_practice(phone, console):
    connect(phone, console)
    expect(phone.get_by_text("通報を受理しました")).to_be_visible()
    phone.go_back()
    press(phone, "練習する", "火事")
    write(console, "聞こえますか", "発信")
    expect(transcript(phone)).to_have_text(["聞こえますか"])
    expect(phone.get_by_text("練習中：消防には 送信されません")).to_be_hidden()


def test_a_dispatcher_whose_cancelled_transfer_was_accepted_first_is_told(demo, phone, console):
    connect(phone, console)
    press(console, "転送")
    expect(console.get_by_role("radio", name="大阪市消防局")).to_be_checked()
    press(console, "転送", "はい")
    with console_of(demo, OSAKA) as osaka:
        (call_id,) = eventually(
            lambda: [key for key, call in list(osaka.calls.items()) if call["status"] == "waiting"]
        )
        with demo.frozen("gateway"):
            osaka.accept(call_id)
            demo.await_outputs({"fault": "on"}, NORTH)  # so that what follows waits in its outbox
            press(console, "転送を取り消す", "はい", "聴取完了", "はい")
            expect(console.locator("#talk-title")).to_have_text("完了")
            os.kill(demo.pid("north-osaka/a/desk"), signal.SIGSTOP)
        try:
            expect(phone.get_by_text("大阪市消防局が 受理しました")).to_be_visible()
        finally:
            os.kill(demo.pid("north-osaka/a/desk"), signal.SIGCONT)
    expect(console.get_by_text("転送先の 大阪市消防局 指令員 A が受理しました")).to_be_visible()


def test_a_message_is_marked_sent_then_reached_then_read(demo, phone, console):
    press(phone, "通報する", "救急", "自宅")
    mark = phone.locator("#lines .line-note")
    with demo.frozen("north-osaka/a/desk"):
        write(phone, "苦しい", "送信")
        expect(mark).to_contain_text("送信しました")
    expect(mark).to_contain_text("消防に到着")
    press(console, "受理")
    expect(message_box(console)).to_be_visible()
    console.mouse.move(5, 5)
    expect(mark).to_contain_text("既読")


def test_the_dispatcher_sees_the_draft_even_after_the_phone_has_gone(phone, console):
    connect(phone, console)
    expect(phone.get_by_text("入力中の 文字も 消防に 見えています")).to_be_visible()
    message_box(console).fill("どう")
    expect(phone.get_by_text("消防が 入力中…")).to_be_visible()
    message_box(phone).fill("<i>むねが いた")
    expect(console.locator(".draft")).to_contain_text("<i>むねが いた")
    expect(console.get_by_text("オンライン")).to_be_visible()
    press(console, "聴取完了")
    expect(console.get_by_role("dialog")).to_contain_text("<i>むねが いた")
    phone.close()
    console.reload()
    expect(console.get_by_text("オフライン")).to_be_visible()
    expect(console.locator(".draft")).to_contain_text("<i>むねが いた")
    expect(transcript(console)).to_have_count(0)


def test_the_screen_stays_awake_and_a_reply_shakes_and_lights_the_phone(demo, console, screens):
    glows = "addEventListener('animationstart', (it) => spied.push(['animation', it.animationName]), true);"
    phone = screens.phone(
        demo.caller_url(), script=spy("navigator.vibrate", "navigator.wakeLock.request") + glows
    )
    connect(phone, console)
    assert spied(phone, "request")[0] == "screen"
    expect(phone.get_by_text("通報を受理しました")).to_be_visible()
    shaken = len(spied(phone, "vibrate"))
    write(console, "はい", "発信")
    eventually(lambda: len(spied(phone, "vibrate")) > shaken and "glow" in spied(phone, "animation"))


def test_a_template_and_its_answer_appear_in_each_sides_own_language(demo, console, screens):
    phone = screens.phone(f"{demo.caller_url()}?lang=easy")
    connect(phone, console, "たすけを よぶ", "きゅうきゅう", "いえ")
    expect(phone.get_by_text("しょうぼうと つながりました")).to_be_visible()
    english = screens.phone(demo.caller_url(), locale="en-US")
    english.locator(".offer", has_text="Chat in progress").get_by_role("button").click()
    message_box(console).fill("書きかけ")
    pick_template(console, "助けが必要な場所")
    press(console, "発信")
    expect(message_box(console)).to_have_value("書きかけ")
    press(english.locator("#lines"), "I don't know")
    address = "大阪府豊中市岡上の町一丁目"
    expect(transcript(console)).to_have_text([f"助けが必要な場所は、{address} ですか？", "わからない"])
    expect(transcript(phone)).to_have_text([f"ばしょは {address} ですか？", "わからない"])
    expect(transcript(english)).to_have_text([f"Is help needed at {address}?", "I don't know"])
    expect(phone.locator("#lines button")).to_have_count(0)


def test_the_four_picture_cards_show_and_compressions_have_a_beat(phone, console):
    connect(phone, console)
    for words in ("胸骨圧迫", "のどに詰まった", "傷を押さえて", "すぐに外へ"):
        pick_template(console, words)
        press(console, "発信")
    drawn = "images => images.filter((image) => image.naturalWidth > 0).length"
    eventually(lambda: phone.locator("#lines .aid img").evaluate_all(drawn) == 12)
    beat_ms = phone.locator("#lines .beat i").evaluate(
        "beat => beat.getAnimations()[0].effect.getTiming().duration"
    )
    assert 100 <= 60_000 / beat_ms <= 120


def test_text_size_and_colours_are_kept(phone):
    def look():
        return phone.evaluate(
            "[getComputedStyle(document.documentElement).fontSize, getComputedStyle(document.body).color]"
        )

    before = look()
    press(phone, "設定")
    phone.get_by_label("特大").check()
    phone.get_by_label("黒地に黄").check()
    phone.reload()
    expect(phone.get_by_label("特大")).to_be_checked()
    assert (before, look()) == (["18px", "rgb(27, 31, 36)"], ["25.6px", "rgb(255, 233, 77)"])


def test_positions_follow_the_caller_and_each_link_centres_the_map(demo, console, screens):
    phone = screens.phone(demo.caller_url(), at=TOYONAKA)
    press(phone, "通報する", "救急", "外出先")
    expect(phone.locator(".map-accuracy")).to_be_visible()
    phone.locator("#map").tap(position={"x": 250, "y": 60})
    connect(phone, console, "通報する")
    expect(console.locator("#details-title")).to_contain_text("大阪府豊中市 岡上の町一丁目付近")

    phone.context.set_geolocation({"latitude": 34.7595, "longitude": 135.5168, "accuracy": 12})
    links = console.locator("#positions button")
    expect(links).to_contain_text(
        [
            re.compile("通報者指定の位置"),
            re.compile("通報直後.*誤差 80 m"),
            re.compile("現在の位置.*誤差 12 m"),
        ]
    )
    expect(console.locator("#details")).to_contain_text("端末は現在 大阪府吹田市")
    for link, mark in zip(links.all(), (".map-pin", ".map-first", ".map-fix"), strict=True):
        link.click()
        frame, spot = console.locator("#map").bounding_box(), console.locator(f"#map {mark}").bounding_box()
        assert abs(spot["x"] + spot["width"] / 2 - frame["x"] - frame["width"] / 2) < 3


def test_with_location_off_the_page_explains_and_a_typed_address_routes_the_call(demo, phone, screens):
    press(phone, "通報する", "救急", "外出先")
    phone.get_by_label("住所や 目印").fill("大阪市北区梅田3-1-1")
    press(phone, "位置情報を オンに するには")
    expect(phone.get_by_text("位置情報サービス")).to_be_visible()
    press(phone, "戻る", "通報する")
    demo.await_outputs(RINGING, OSAKA)
    console = screens.console(demo.console_url(OSAKA), demo.login(OSAKA))
    for fact in ("通報者が入力した住所", "管轄内", "梅田3-1-1"):
        expect(console.locator("#details")).to_contain_text(fact)


def test_a_call_back_mail_reopens_the_chat(demo, phone, console, screens):
    connect(phone, console)
    write(console, "いますか", "発信")
    phone.close()
    press(console, "呼び返し", "はい")
    expect(console.get_by_text("に送信済み")).to_be_visible()
    mailed = screens.phone(demo.info["mail"])
    mailed.get_by_role("link").first.click()
    expect(transcript(mailed)).to_have_text(["いますか"])
    write(mailed, "います", "送信")
    expect(transcript(console)).to_have_text(["いますか", "います"])


def test_with_consent_the_phone_sounds_and_flashes_even_after_completion(demo, console, screens):
    phone = screens.phone(demo.caller_url(), script=spy("OscillatorNode.prototype.start"))
    beacon = phone.get_by_role("dialog")
    connect(phone, console)
    press(console, "聴取完了", "はい")
    expect(console.locator("#talk-title")).to_have_text("完了")  # the buttons change places with it
    press(console, "端末を鳴らす", "はい")
    press(beacon, "いいえ")
    expect(console.get_by_text("通報者が断りました")).to_be_visible()
    assert spied(phone, "start") == []

    press(console, "端末を鳴らす", "はい")
    press(beacon, "はい")
    expect(console.get_by_text("に同意、鳴動中")).to_be_visible()
    eventually(lambda: spied(phone, "start"), "the siren")
    assert beacon.evaluate("beacon => beacon.getAnimations()[0].effect.getTiming().duration") >= 1000 / 3
    press(console, "鳴動を止める")
    expect(beacon).to_be_hidden()
    assert demo.outputs() == QUIET


def test_a_transfer_carries_everything_and_becomes_a_three_way_chat(demo, console, screens):
    phone = screens.phone(demo.caller_url(), at=TOYONAKA)
    osaka = screens.console(demo.console_url(OSAKA), demo.login(OSAKA))
    connect(phone, console, "通報する", "火事", "自宅", "建物")
    send_photo(phone, pictures.jpeg())
    expect(console.locator("#lines img")).to_be_visible()
    write(phone, "母の家です", "送信")

    press(console, "転送")
    console.locator("#transfer").get_by_label("絞り込み").fill("淀川")
    expect(console.get_by_role("radio", name="大阪市消防局")).to_be_checked()
    console.get_by_label("申し送り事項").fill("<b>淀川区</b>の母の家とのこと")
    press(console, "転送", "はい")
    demo.await_outputs({"call": "flash"}, OSAKA)
    expect(phone.get_by_text("大阪市消防局に 転送しています")).to_be_visible()
    expect(console.get_by_text("受理されるまでは当本部の担当です")).to_be_visible()
    expect(button(console, "聴取完了")).to_be_hidden()
    for fact in ("消防 太郎", "<b>淀川区</b>の母の家とのこと", "燃えている物 建物", "誤差 80 m"):
        expect(osaka.locator("#details")).to_contain_text(fact)
    eventually(
        lambda: osaka.locator("#lines img").evaluate("image => image.naturalWidth"), "the photo at Osaka"
    )

    press(osaka, "受理")
    expect(console.get_by_text("転送先の 大阪市消防局 指令員 A が受理しました")).to_be_visible()
    for count, (page, text, send) in enumerate(
        ((osaka, "大阪です", "発信"), (console, "お願いします", "発信"), (phone, "はい", "送信")), 3
    ):
        write(page, text, send)
        for each in (phone, console, osaka):  # its sender shows it before the gateway has numbered it
            expect(each.locator("#lines > li")).to_have_count(count)
    for page in (phone, console, osaka):
        expect(transcript(page)).to_contain_text(["母の家です", "大阪です", "お願いします", "はい"])
    expect(phone.locator("#lines .line-note")).to_contain_text(["大阪市消防局", "北大阪消防指令センター"])
    press(console, "チャットから退出", "はい")
    expect(message_box(console)).to_be_hidden()
    press(osaka, "聴取完了", "はい")
    expect(phone.get_by_text("消防車の到着をお待ちください")).to_be_visible()
    demo.await_outputs({"call": "off"}, NORTH)
