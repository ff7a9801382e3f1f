import re

from playwright.sync_api import expect

from tests.support.browser import button, message_box, press, transcript, write
from tests.support.demo import QUIET, RINGING
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of

DESK = "north-osaka/a/desk"


def test_a_call_is_taken_and_completed_by_keyboard_alone(demo, console):
    with Phone(demo.caller_url()) as phone:
        call_id = phone.dial()
        expect(button(console, "受理")).to_be_visible()
        console.keyboard.press("F2")
        expect(message_box(console)).to_be_focused()
        console.keyboard.insert_text("はい")
        for converting in ({"isComposing": True}, {"keyCode": 229}):
            message_box(console).dispatch_event("keydown", {"key": "Enter", **converting})
        console.keyboard.insert_text("、消防です")
        for key in ("Enter", "F8", "Enter"):
            console.keyboard.press(key)
        phone.call(call_id, status="completed")
        assert phone.texts(call_id) == ["はい、消防です"]


def test_of_two_who_press_accept_one_gets_the_call_and_the_other_is_told(demo, console, screens):
    colleague = screens.console(demo.console_url(), demo.login(account="dispatcher2"))
    pages = [console, colleague]
    with Phone(demo.caller_url()) as phone:
        phone.dial()
    for page in pages:
        expect(button(page, "受理")).to_be_visible()
    with demo.frozen(DESK):
        for page in pages:
            press(page, "受理")
    (loser,) = eventually(
        lambda: [page for page in pages if page.get_by_text("が先に受理しました").is_visible()]
    )
    winner = pages[1 - pages.index(loser)]
    expect(message_box(winner)).to_be_visible()
    expect(message_box(loser)).to_be_hidden()

    press(loser, "引き継ぐ", "はい")
    expect(message_box(loser)).to_be_visible()
    expect(winner.get_by_text("が引き継ぎました")).to_be_visible()


def test_a_new_call_does_not_take_the_focus_or_the_draft(demo, console):
    with Phone(demo.caller_url()) as phone:
        first = phone.dial()
        press(console, "受理")
        message_box(console).fill("書きかけ")
        phone.dial("fire")
        expect(console.locator(".count")).to_have_text(["救急 0", "火事 1"])
        expect(message_box(console)).to_be_focused()
        press(console, "受理")
        expect(message_box(console)).to_have_value("")
        phone.say(first, "まだですか")
    console.locator(".row", has_text="未読 1").click()
    expect(message_box(console)).to_have_value("書きかけ")


def test_a_message_that_comes_behind_the_confirmation_stops_the_completion(demo, console):
    with Phone(demo.caller_url()) as phone:
        call_id = phone.dial()
        press(console, "受理", "聴取完了")
        phone.say(call_id, "息をしていません")
    expect(transcript(console)).to_have_count(1)
    press(console, "はい")
    expect(console.get_by_text("完了していません。")).to_be_visible()
    expect(message_box(console)).to_be_visible()


def test_a_console_rides_out_its_desks_death_and_sends_what_was_typed(demo, console):
    with Phone(demo.caller_url()) as phone:
        call_id = phone.dial()
        press(console, "受理")
        phone.call(call_id, status="active")
        with demo.frozen(DESK):
            expect(console.get_by_text("受信装置との接続が切れ")).to_be_visible()
            write(console, "向かっています", "発信")
            phone.say(call_id, "お願いします")
            demo.kill(DESK)
        expect(transcript(console)).to_have_text(["お願いします", "向かっています"])
        expect(console.get_by_text("受信装置との接続が切れ")).to_be_hidden()
        eventually(lambda: phone.texts(call_id) == ["お願いします", "向かっています"])


def test_a_lost_link_shows_until_it_has_cleared_and_been_acknowledged(demo, console):
    with demo.frozen("gateway"):
        expect(console.get_by_text("ゲートウェイと通信できません")).to_be_visible()
    expect(console.get_by_text("復旧済み")).to_be_visible()
    demo.await_outputs(QUIET)
    press(console, "確認")
    expect(console.get_by_text("ゲートウェイと通信できません")).to_be_hidden()


def test_a_call_from_outside_names_the_department_to_phone(demo, console):
    with Phone(demo.caller_url()) as phone:
        phone.dial(choice="away", fix={"lat": 34.7333, "lon": 135.4063, "accuracy_m": 20})
    demo.await_outputs(RINGING)
    for fact in ("管轄外", "尼崎市消防局の管轄です", "GPS（誤差 20 m）"):
        expect(console.locator("#details")).to_contain_text(fact)


def test_an_old_call_that_rings_again_comes_with_its_whole_chat(demo, screens):
    with Phone(demo.caller_url()) as phone, console_of(demo) as colleague:
        old = phone.dial()
        phone.say(old, "さいしょ")
        colleague.call(old, caller_messages=1)
        for call_id in [old, *(phone.dial() for _ in range(55))]:
            colleague.accept(call_id)
            colleague.complete(call_id)
        console = screens.console(demo.console_url(), demo.login())
        expect(console.locator(".row")).to_have_count(50)
        phone.say(old, "ふたたび")
    expect(transcript(console)).to_have_text(["さいしょ", "ふたたび"])


def test_the_list_and_the_details_say_who_called_for_what_and_when(demo, console):
    row, details = console.locator('#calls .row[aria-current="true"]'), console.locator("#details")
    colours = set()
    for emergency, kind in (("ambulance", "救急"), ("fire", "火事")):
        with Phone(demo.caller_url()) as phone:
            phone.dial(emergency)
        waiting = console.locator("#calls .row", has_text="未受理")
        expect(waiting).to_contain_text(re.compile(rf"{kind}\s+消防 太郎.*通報 \d\d:\d\d", re.DOTALL))
        press(console, "受理")
        expect(row).to_contain_text("対応中")
        expect(details.locator(".kind")).to_have_text(kind)
        colours.add(details.locator(".kind").evaluate("kind => getComputedStyle(kind).color"))
        expect(details.locator("[data-field=choice]")).to_have_text("自宅")
        expect(details).to_contain_text(re.compile(r"通報日時\d{4}/\d+/\d+ \d\d:\d\d:\d\d"))
        expect(details).to_contain_text("34.78350, 135.46540")
        for fact in (
            "ショウボウ タロウ",
            "1950-04-01",
            "男",
            "岡上の町",
            "taro@",
            "0600000001",
            "娘の家",
            "消防 幸子",
        ):
            expect(details).to_contain_text(fact)
        press(console, "聴取完了", "はい")
        expect(row).to_contain_text(re.compile(r"完了.*終了 \d\d:\d\d", re.DOTALL))
    assert len(colours) == 2
