from playwright.sync_api import expect

from tests.support.browser import press, transcript, write


def answer_a_call_on_the_home_page(demo, screens):
    """What a newcomer does, typing nothing but the chat."""
    home = screens.blank()
    home.goto(demo.info["home"])
    expect(home.get_by_text("デモ：本物の消防にはつながりません")).to_be_visible()
    phone, console = home.frame_locator("#phone"), home.frame_locator('iframe[data-centre="osaka"]')
    lamp = home.locator('[data-centre="osaka"] [data-output="call"]')

    home.get_by_label("スマホの位置").select_option("osaka")
    press(phone, "通報する", "救急", "外出先")
    expect(phone.locator(".map-fix")).to_be_visible()
    press(phone, "通報する")
    expect(lamp).to_contain_text("点滅")
    expect(console.get_by_label("パスワード")).not_to_have_value("")
    press(console, "ログイン", "受理")
    expect(lamp).to_contain_text("オフ")
    expect(console.locator("#details")).to_contain_text("大阪府大阪市中央区")
    expect(console.locator(".map-accuracy")).to_be_visible()
    write(console, "どうしましたか？", "発信")
    expect(transcript(phone)).to_have_text(["どうしましたか？"])
