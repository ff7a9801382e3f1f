"""The register in a browser: the form with its map, the card, and what a barred caller sees."""

import io

import zxingcpp
from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import button, press
from tests.support.commands import results
from tests.support.demo import NORTH, RINGING
from tests.support.office import registrar_of
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of


def test_a_caller_is_registered_with_a_moved_pin_and_calls_from_the_printed_code(demo, screens):
    page = screens.office(demo.console_url(), demo.login(account="registrar"))
    page.get_by_role("link", name="新規登録").click()
    person = page.get_by_role("group", name="利用者本人")
    typed = {
        "氏名": "窓口 一子",
        "フリガナ": "まどぐち いちこ",
        "生年月日": "S30.5.6",
        "メールアドレス": "ichiko@example.com",
    }
    for label, text in typed.items():
        person.get_by_label(label).fill(text)
    person.get_by_label("性別").select_option(label="女")
    person.get_by_label("住所").fill("大阪市")
    expect(person.get_by_text("候補が複数あります")).to_be_visible()
    person.get_by_label("住所").fill("豊中市本町1-2")
    expect(person.get_by_text("大阪府豊中市 本町一丁目")).to_be_visible()
    expect(page.locator(".map-pin")).to_be_visible()
    page.locator("#map").click(position={"x": 120, "y": 160})
    pin = person.get_by_label("ピン").input_value()
    person.get_by_label("住所").fill("豊中市本町1-2-3")
    expect(person.locator("[name=pinned]")).to_have_value("豊中市本町1-2-3")

    press(page, "場所を追加", "場所を追加")
    for number, address in ((1, "ロンドン"), (2, "吹田市泉町1-1")):
        page.get_by_role("group", name=f"よく行く場所 {number}").get_by_label("住所").fill(address)
    page.get_by_label("本人確認の方法").select_option(label="身体障害者手帳")
    page.get_by_label("書面で同意").check()
    press(page, "登録")
    wrong = page.get_by_role("group", name="よく行く場所 1")
    expect(wrong.get_by_label("住所")).to_be_focused()
    press(wrong, "外す")
    press(page, "登録")
    button(page, "カードを発行").evaluate("(issue) => { issue.click(); setTimeout(() => issue.click(), 5); }")

    page.emulate_media(media="print")
    expect(page.get_by_text("窓口 一子")).to_be_visible()
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.screenshot())))
    with Phone(code.text) as phone, console_of(demo) as console:
        placed = console.call(phone.dial())["placed"]
    assert (
        "{lat:.6f}, {lon:.6f}".format(**placed["place"]["saved"]["point"]) == pin != "34.787000, 135.463000"
    )
    assert [place["address"] for place in placed["registration"]["places"]] == ["吹田市泉町1-1"]

    page.pdf()
    caller = placed["registration"]["id"]
    assert registrar_of(demo).get(f"/register/callers/{caller}").text.count("/revoke") == 1
    eventually(lambda: results("audit", "show", "--dir", demo.path / NORTH / "a", "--subject", caller))


def test_a_phone_that_is_open_turns_to_the_reason_and_the_bystander_screen(demo, screens):
    registrar = registrar_of(demo)
    caller = registrar.register()
    phone = screens.phone(registrar.issue(caller))
    expect(button(phone, "通報する")).to_be_enabled()
    registrar.post(f"/register/callers/{caller}/suspend", {"reason": "moved"})
    expect(phone.get_by_text("引っ越した ため")).to_be_visible()
    expect(phone.get_by_role("link", name="119番通報する")).to_be_in_viewport()

    registrar.post(f"/register/callers/{caller}/resume")
    phone.reload()
    press(phone, "通報する", "救急", "自宅")
    demo.await_outputs(RINGING)


def test_the_console_shows_contacts_and_medical_notes_and_finds_an_address(demo, screens):
    console = screens.console(demo.console_url(), demo.login())
    with Phone(demo.caller_url()) as phone:
        phone.dial()
    expect(console.get_by_text("ペニシリン")).to_be_in_viewport()
    expect(console.get_by_text("娘 / 09000000003")).to_be_visible()
    expect(console.locator(".map-address").first).to_be_visible()
    console.keyboard.press("Alt+A")
    console.keyboard.insert_text("豊中市蛍池中町３－２")
    console.keyboard.press("Enter")
    expect(console.get_by_text("大阪府豊中市 螢池中町三丁目 / 豊中市消防局")).to_be_visible()
    expect(console.locator(".map-sought")).to_be_in_viewport()


def test_an_address_that_is_found_before_the_map_has_loaded_is_shown_on_it(demo, screens):
    console, held = screens.console(demo.console_url(), demo.login()), []
    console.route("**/map/about", lambda request: held.append(request))
    with Phone(demo.caller_url()) as phone:
        phone.dial()
    expect(console.get_by_text("ペニシリン")).to_be_visible()
    console.keyboard.press("Alt+A")
    console.keyboard.insert_text("豊中市蛍池中町３－２")
    console.keyboard.press("Enter")
    expect(console.get_by_text("大阪府豊中市 螢池中町三丁目 / 豊中市消防局")).to_be_visible()
    (request,) = eventually(lambda: console.title() and held)  # a route is only served inside some other call
    request.continue_()
    expect(console.locator(".map-sought")).to_be_in_viewport()
