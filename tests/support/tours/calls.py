"""A call from both ends, and the screens around it."""

from playwright.sync_api import expect

from tests.support import pictures
from tests.support.browser import button, message_box, pick_template, press, send_photo, transcript, write
from tests.support.demo import OSAKA
from tests.support.wire import root

BY_THE_BORDER = (34.73873, 135.48160, 60)


def tour(demo, screens):
    """Yields each screen's name and its page, while the page shows it."""
    phone = screens.phone(demo.caller_url(), at=BY_THE_BORDER)
    console = screens.console(demo.console_url(), demo.login())
    yield "console-idle", console
    yield from _calling(phone)
    yield from _talking(phone, console)
    yield from _drawers(console)
    yield from _ending(demo, phone, console, screens)
    yield from _asides(demo, screens)
    yield from _plain(demo, screens)


def _calling(phone):
    yield "phone-start", phone
    for tap, name in (("通報する", "kind"), ("救急", "where"), ("よく行く場所", "saved")):
        press(phone, tap)
        yield f"phone-{name}", phone
    press(phone, "戻る", "外出先")
    expect(phone.locator(".map-boundary").first).to_be_attached()
    yield "phone-away", phone
    press(phone, "通報する")
    expect(phone.get_by_text("消防に 届きました")).to_be_visible()
    expect(button(phone, "病気")).to_be_visible()
    yield "phone-waiting", phone
    press(phone, "病気", "家族・第3者", "1人", "男", "16歳～（成人）", "ない", "いいえ", "胸")
    yield "phone-several", phone


def _talking(phone, console):
    expect(console.locator("#findings li")).to_have_count(8)
    yield "console-ringing", console
    press(console, "受理")
    pick_template(console, "助けが必要な場所")
    press(console, "発信")
    expect(transcript(phone)).to_have_count(1)
    yield "phone-chat", phone
    press(phone, "はい")
    pick_template(console, "胸骨圧迫")
    press(console, "発信")
    expect(phone.locator(".beat")).to_be_visible()
    yield "phone-card", phone
    message_box(phone).fill("いま押してい")
    expect(console.locator(".draft")).to_be_visible()
    yield "console-chat", console


def _drawers(console):
    press(console, "定型文")
    yield "console-templates", console
    press(console, "編集：どうしましたか？")
    yield "console-editor", console
    press(console, "閉じる", "検索")
    expect(console.locator("#search .row").first).to_be_visible()
    yield "console-search", console
    press(console, "設定")
    yield "console-settings", console
    press(console, "転送")
    console.get_by_label("申し送り事項").fill("橋の南側とのことです")
    expect(console.get_by_role("radio", name="大阪市消防局")).to_be_checked()
    yield "console-transfer", console


def _ending(demo, phone, console, screens):
    press(console, "転送")
    yield "console-confirm", console
    press(console, "はい")
    osaka = screens.console(demo.console_url(OSAKA), demo.login(OSAKA))
    press(osaka, "受理")
    send_photo(phone, pictures.jpeg())
    expect(console.get_by_text("ウイルス検査をしていない")).to_be_visible()
    yield "console-fault", console
    press(osaka, "端末を鳴らす", "はい")
    expect(phone.get_by_role("dialog")).to_be_visible()
    yield "phone-beacon", phone
    press(phone.get_by_role("dialog"), "はい")
    yield "phone-sounding", phone
    press(phone, "止める")
    expect(osaka.locator("#lines img[alt='通報者からの写真']")).to_be_visible()
    press(osaka, "呼び返し", "はい", "聴取完了", "はい")
    expect(phone.get_by_text("救急車の到着をお待ちください")).to_be_visible()
    yield "phone-closing", phone
    for page in (console, osaka):
        press(page.get_by_role("listitem").filter(has_text="ウイルス検査をしていない"), "確認")


def _asides(demo, screens):
    phone = screens.phone(demo.caller_url())
    for taps, name in (
        (["他の人に音声通報をおねがいする"], "bystander"),
        (["戻る", "練習する"], "practice"),
        (["位置情報を オンに するには"], "location"),
        (["戻る", "戻る", "設定"], "settings"),
    ):
        press(phone, *taps)
        yield f"phone-{name}", phone
    phone.context.set_offline(True)
    press(phone, "戻る", "通報する", "火事", "自宅")
    expect(button(phone, "通報を 取り消す")).to_be_visible()
    yield "phone-unsent", phone
    phone.close()
    yield "phone-unknown", screens.phone(root(demo.caller_url()))
    for name, url in (
        ("console-login", demo.console_url()),
        ("demo-mail", demo.info["mail"]),
        ("demo-home", demo.info["home"]),
    ):
        page = screens.blank()
        page.goto(url)
        yield name, page


def _plain(demo, screens):
    phone = screens.phone(f"{demo.caller_url()}/plain/new")
    yield "plain-kind", phone
    press(phone, "火事")
    yield "plain-where", phone
    press(phone, "外出先")
    yield "plain-away", phone
    phone.get_by_role("link", name="戻る").click()
    press(phone, "自宅")
    write(phone, "台所です", "送信")
    expect(transcript(phone)).to_have_count(1)
    yield "plain-chat", phone
