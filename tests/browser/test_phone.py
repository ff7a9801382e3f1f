import re

from playwright.sync_api import expect

from tests.support.browser import button, message_box, press, transcript, write
from tests.support.demo import OSAKA, QUIET, RINGING
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of

MARKUP = '<img src=x onerror="document.title=1"> & {name} </script>'


def open_calls(console):
    return [call for call in list(console.calls.values()) if call["status"] != "completed"]


def test_double_taps_and_a_reload_make_one_call_with_the_answers_meant(demo, phone):
    for name in ("通報する", "火事"):
        button(phone, name).dblclick()
    expect(phone.get_by_text("燃えている場所はどこですか？")).to_be_visible()
    button(phone, "自宅").dblclick()
    phone.reload()
    write(phone, "台所です", "送信")
    with console_of(demo) as console:
        eventually(lambda: any(call["caller_messages"] for call in open_calls(console)))
        (call,) = open_calls(console)
    assert (call["placed"]["emergency"], call["placed"]["place"]["choice"]) == ("fire", "home")


def test_a_saved_place_rings_its_own_centre(demo, phone):
    press(phone, "通報する", "救急", "よく行く場所", "職場")
    demo.await_outputs(RINGING, OSAKA)


def test_with_location_denied_a_landmark_alone_still_rings(demo, phone, console):
    press(phone, "通報する", "救急", "外出先")
    expect(phone.get_by_text("位置情報が オフです")).to_be_visible()
    phone.get_by_label("住所や 目印").fill(MARKUP)
    press(phone, "通報する")
    for fact in ("管轄外", MARKUP, "使える位置情報がありません"):
        expect(console.locator("#details")).to_contain_text(fact)


def test_a_map_that_fails_does_not_stop_the_call(demo, screens):
    phone = screens.phone(demo.caller_url(), at=(34.7025, 135.4959, 10), service_workers="block")
    phone.route("**/leaflet.js", lambda request: request.abort())
    press(phone, "通報する", "救急", "外出先")
    expect(phone.get_by_text("地図を 表示できません")).to_be_visible()
    press(phone, "通報する")
    demo.await_outputs(RINGING, OSAKA)


def test_an_open_call_is_offered_on_return_but_never_swallows_a_new_one(demo, phone, console, screens):
    press(phone, "通報する", "救急", "自宅")
    press(console, "受理")
    write(console, "聞こえますか", "発信")
    demo.await_outputs(QUIET)

    later = screens.phone(demo.caller_url())
    later.locator(".offer", has_text="チャット中").get_by_role("button").click()
    expect(transcript(later)).to_have_text(["聞こえますか"])
    press(later, "通報する", "火事", "自宅")
    demo.await_outputs(RINGING)
    expect(console.locator(".count")).to_have_text(["救急 0", "火事 1"])
    expect(transcript(later)).to_have_count(0)


def test_recent_calls_move_no_button_as_they_arrive_and_an_open_one_is_in_view(demo, screens):
    phone = screens.phone(demo.caller_url())
    names = ("通報する", "他の人に音声通報をおねがいする", "練習する", "設定")

    def places():
        return [button(phone, name).bounding_box() for name in names]

    phone.locator("#offers").evaluate("list => { list.style.display = 'none'; }")
    without = places()
    phone.locator("#offers").evaluate("list => { list.style.display = ''; }")
    with Phone(demo.caller_url()) as other:
        other.dial()
    expect(phone.locator(".offer", has_text="返事を").get_by_role("button")).to_be_in_viewport(ratio=0.99)
    assert places() == without


def test_a_message_on_a_completed_call_rings_again(demo, phone, console):
    press(phone, "通報する", "火事", "自宅")
    press(console, "受理", "聴取完了", "はい")
    expect(phone.get_by_text("消防車の到着をお待ちください。")).to_be_visible()
    demo.await_outputs(QUIET)
    write(phone, "隣に燃え移りました", "送信")
    demo.await_outputs(RINGING)
    expect(console.locator("#ringing")).to_contain_text("再通報")
    expect(phone.get_by_text("もう一度 消防を 呼んでいます")).to_be_visible()


def test_what_is_typed_during_an_outage_follows_in_order_even_across_a_reload(demo, phone, console):
    press(phone, "通報する", "救急", "自宅")
    press(console, "受理")
    expect(phone.get_by_text("通報を受理しました")).to_be_visible()
    with demo.frozen("gateway"):
        for text in ("一", "二"):
            write(phone, text, "送信")
        write(console, "返事", "発信")
        expect(phone.locator("#lines .line-note")).to_contain_text(["未送信", "未送信"])
        expect(console.locator("#lines .line-note")).to_contain_text(["ゲートウェイ待ち"])
        message_box(phone).fill("書きかけ")
        phone.context.set_offline(True)
        demo.kill("gateway")
    expect(console.locator(".line.unsent")).to_have_count(0)  # so that the reply is numbered first
    phone.goto("about:blank")
    phone.context.set_offline(False)
    phone.go_back()
    expect(message_box(phone)).to_have_value("書きかけ")
    for page in (phone, console):
        expect(transcript(page)).to_have_text(["返事", "一", "二"])
        expect(page.locator(".line.unsent")).to_have_count(0)


def test_a_network_that_blocks_websockets_still_carries_the_call(demo, screens):
    phone = screens.blank()
    phone.route_web_socket("**/socket.io/**", lambda socket: socket.close())
    phone.goto(demo.caller_url())
    press(phone, "通報する", "救急", "自宅")
    expect(phone.get_by_text("消防に 届きました")).to_be_visible()


def test_typed_text_stays_text_and_too_much_of_it_is_kept_in_the_box(phone, console):
    press(phone, "通報する", "救急", "自宅")
    press(console, "受理")
    write(phone, MARKUP, "送信")
    expect(transcript(console)).to_have_count(1)
    write(console, MARKUP, "発信")
    write(phone, "あ" * 1002, "送信")
    expect(phone.get_by_text("2文字 多すぎます")).to_be_visible()
    expect(message_box(phone)).to_have_value("あ" * 1002)
    for page in (phone, console):
        expect(transcript(page)).to_have_text([MARKUP, MARKUP])
        expect(page.locator("#lines img")).to_have_count(0)


def test_the_personal_url_is_in_no_referer(demo, screens):
    phone, requests = screens.blank(), []
    phone.on("request", lambda request: requests.append(request))
    phone.goto(demo.caller_url())
    press(phone, "通報する", "救急", "外出先")
    expect(phone.locator(".map-boundary").first).to_be_attached()
    token = demo.caller_url().rpartition("/")[2]
    assert len(requests) > 10
    assert [request.url for request in requests if token in request.headers.get("referer", "")] == []


def test_an_english_browser_gets_english_and_can_switch(demo, screens):
    phone = screens.phone(demo.caller_url(), locale="en-US")
    expect(button(phone, "Call for help")).to_be_visible()
    phone.get_by_role("link", name="日本語").click()
    phone.goto(demo.caller_url())
    expect(button(phone, "通報する")).to_be_visible()


def test_on_a_small_phone_ambulance_is_not_broken_in_the_middle(demo, screens):
    phone = screens.phone(demo.caller_url(), locale="en-US", viewport={"width": 320, "height": 568})
    press(phone, "Call for help")
    lines = button(phone, "Ambulance").evaluate("""(choice) => {
        const word = new Range();
        word.selectNode(choice.lastChild);
        return word.getClientRects().length;
    }""")
    assert lines == 1


def test_each_step_has_its_number_its_question_pictures_and_a_way_back(demo, screens):
    phone = screens.phone(demo.caller_url(), at=(34.7835, 135.4654, 10))
    screen = phone.locator("[data-screen]:visible")
    steps = [
        ("通報する", "1/3", "救急ですか？火事ですか？", ["救急", "火事"]),
        ("救急", "2/3", "どこにいますか？", ["自宅", "外出先", "よく行く場所"]),
        ("外出先", "3/3", "位置情報を 取得しました", ["通報する"]),
    ]
    for tap, number, question, choices in steps:
        press(phone, tap)
        expect(screen).to_contain_text(f"ステップ {number}")
        expect(screen.get_by_role("heading")).to_contain_text(question, use_inner_text=True)
        for choice in choices:
            expect(button(phone, choice).locator("svg")).to_be_visible()
    for earlier in ("ステップ 2/3", "ステップ 1/3", "練習する"):
        press(phone, "戻る")
        expect(screen).to_contain_text(earlier)


def test_the_page_says_to_wait_and_then_gives_the_times_of_acceptance_and_completion(phone, console):
    press(phone, "通報する", "救急", "自宅")
    for words in (
        "通報中です。消防の 受理を 待っています。",
        "閉じないでください。切れたら メールで 呼びます。",
    ):
        expect(phone.get_by_text(words)).to_be_visible()
    press(console, "受理")
    expect(phone.get_by_text(re.compile(r"通報が受信されました.*\d\d:\d\d"))).to_be_visible()
    expect(phone.get_by_text("はい、北大阪消防指令センターです。")).to_be_visible()
    press(console, "聴取完了", "はい")
    expect(phone.locator("#closing")).to_contain_text(
        re.compile(r"救急車の到着をお待ちください。\s*\d\d:\d\d")
    )
