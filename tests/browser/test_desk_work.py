"""Several calls, past calls, templates and the console's own settings."""

from playwright.sync_api import expect

from tests.support.browser import button, message_box, pick_template, press, spied, spy, transcript, write
from tests.support.demo import QUIET
from tests.support.waiting import eventually
from tests.support.wire import Phone


def test_two_dispatchers_hold_resume_and_see_who_has_which(demo, phone, console, screens):
    colleague = screens.console(demo.console_url(), demo.login(account="dispatcher2"))
    press(phone, "通報する", "救急", "自宅")
    press(console, "受理", "保留")
    expect(phone.get_by_text("少し 待ってください")).to_be_visible()
    with Phone(demo.caller_url()) as other:
        other.dial("fire")
    press(console, "受理")
    # Until then the ringing band comes and goes, and the list moves with it.
    expect(colleague.locator('#calls [data-status="active"]')).to_contain_text("火事")
    colleague.locator("#calls .row", has_text="保留中").click()
    press(colleague, "再開")
    expect(message_box(colleague)).to_be_focused()
    for page in (console, colleague):
        rows = page.locator('#calls [data-status="active"]')
        expect(rows).to_contain_text(["指令員 B", "指令員 A"])
    expect(phone.get_by_text("少し 待ってください")).to_be_hidden()
    demo.await_outputs(QUIET)


def test_a_double_click_or_a_doubled_key_accepts_one_call(demo, console):
    with Phone(demo.caller_url()) as phone:
        calls = [phone.dial() for _ in range(3)]
        expect(button(console, "受理")).to_have_count(3)
        button(console, "受理").first.dblclick(delay=60)
        expect(button(console, "受理")).to_have_count(2)
        expect(console.locator("#ringing.settling")).to_have_count(0)
        console.evaluate(
            "for (const _ of [1, 2]) document.dispatchEvent(new KeyboardEvent('keydown', {key: 'F2'}))"
        )
        write(console, "はい", "発信")
        eventually(lambda: phone.texts(calls[1]))
        assert [phone.calls[call_id]["status"] for call_id in calls] == ["active", "active", "waiting"]


def test_a_new_call_can_be_accepted_over_an_open_confirmation(demo, console):
    with Phone(demo.caller_url()) as phone:
        first = phone.dial()
        press(console, "受理", "聴取完了")
        second = phone.dial("fire")
        press(console, "受理")
        expect(console.get_by_role("dialog")).to_be_hidden()
        phone.call(second, status="active")
        assert phone.calls[first]["status"] == "active"


def test_a_deleted_call_leaves_the_list_but_a_search_finds_its_record(demo, console):
    with Phone(demo.caller_url()) as phone:
        phone.say(phone.dial(choice="away", landmark="ﾐﾄﾞﾘ公園"), "ころびました")
    expect(transcript(console)).to_have_count(1)
    press(console, "受理", "聴取完了", "はい", "削除", "はい")
    expect(console.locator("#calls")).not_to_contain_text("公園")
    console.reload()
    expect(console.locator(".count b").first).not_to_have_text("–")
    press(console, "検索")
    console.get_by_label("氏名・住所・電話番号").fill("しょうぼう　みどり")
    expect(console.get_by_text("見つかりません")).to_be_visible()
    console.get_by_label("削除した通報も含める").check()
    console.locator("#search .row", has_text="削除済み").click()
    expect(transcript(console)).to_have_text(["ころびました"])
    console.get_by_label("終了日").fill("2020-01-01")
    expect(console.locator("#search .row")).to_have_count(0)


def test_a_template_is_added_changed_used_and_removed_for_the_whole_centre(demo, phone, console, screens):
    colleague = screens.console(demo.console_url(), demo.login(account="dispatcher2"))
    press(colleague, "設定", "定型文を編集する")
    colleague.get_by_role("button", name="追加").click()
    colleague.get_by_label("日本語", exact=True).fill("犬はいますか？")
    colleague.get_by_label("選択肢（1行に1つ）：日本語").fill("\n".join("あ" * 13))
    press(colleague, "保存")
    expect(colleague.get_by_text("選択肢は 12 個まで")).to_be_visible()
    colleague.get_by_label("選択肢（1行に1つ）：日本語").fill("犬がいる\n\n犬はいない\n")
    press(colleague, "保存", "編集：犬はいますか？")
    colleague.get_by_label("日本語", exact=True).fill("<犬>はいますか？")
    press(colleague, "保存")

    press(phone, "通報する", "救急", "自宅")
    press(console, "受理")
    pick_template(console, "<犬>")
    press(console, "発信")
    press(phone, "犬はいない")
    expect(transcript(console)).to_have_text(["<犬>はいますか？", "犬はいない"])
    press(colleague, "編集：<犬>はいますか？", "この定型文を消す", "はい")
    expect(console.locator("#templates .pick", has_text="犬")).to_have_count(0)


def test_calls_and_messages_sound_until_turned_off_and_the_text_can_be_larger(demo, screens):
    console = screens.console(demo.console_url(), demo.login(), script=spy("OscillatorNode.prototype.start"))

    def notes():
        return len(spied(console, "start"))

    press(console, "設定")
    with Phone(demo.caller_url()) as phone:
        call_id = phone.dial()
        eventually(notes, "the ring")
        press(console, "受理")
        expect(message_box(console)).to_be_visible()
        rung = notes()
        phone.say(call_id, "一")
        eventually(lambda: notes() == rung + 2, "the chime")

        press(console, "設定")
        for group in ("通報の音", "発言の音"):
            console.get_by_role("group", name=group).get_by_label("オフ").check()
        console.get_by_label("大", exact=True).check()
        console.get_by_label("音量").fill("20")
        console.reload()
        press(console, "設定")
        phone.say(call_id, "二")
        phone.dial()
    expect(button(console, "受理")).to_be_visible()
    expect(console.get_by_text("画面の音はオフ")).to_be_visible()
    expect(console.get_by_label("音量")).to_have_value("20")
    assert (notes(), console.evaluate("getComputedStyle(document.documentElement).fontSize")) == (0, "18px")


def test_templates_hold_and_transfer_work_by_keyboard(demo, console):
    with Phone(demo.caller_url()) as phone:
        call_id = phone.dial()

        def keys(*names, then):
            for name in names:
                console.keyboard.press(name)
            expect(then).to_be_visible()

        keys(then=button(console, "受理"))
        keys("F2", then=message_box(console))
        keys("F3", then=console.locator("#templates"))
        console.keyboard.insert_text("きゅうきゅうしゃ")
        keys("Enter", "Enter", then=transcript(console))
        keys("F6", then=button(console, "再開"))
        keys("F6", then=button(console, "保留"))
        keys("Alt+t", then=console.get_by_role("radio", name="大阪市消防局"))
        keys("Enter", "Enter", then=button(console, "転送を取り消す"))
        phone.call(call_id, ringing_at=["大阪市消防局"])
        keys("Alt+t", "Enter", then=button(console, "聴取完了"))
        phone.call(call_id, ringing_at=[])
        assert phone.texts(call_id) == ["救急車が向かっています。"]


def test_the_browsers_own_print_gives_the_call_and_its_whole_chat_without_the_controls(demo, console):
    with Phone(demo.caller_url()) as phone:
        call_id = phone.dial()
        for number in range(30):
            phone.say(call_id, f"発言 {number}")
    expect(transcript(console)).to_have_count(30)
    console.emulate_media(media="print")
    expect(console.locator("#list")).to_be_hidden()
    expect(console.locator("#details")).to_be_visible()
    assert console.locator("#scroller").evaluate("chat => chat.scrollHeight <= chat.clientHeight")
