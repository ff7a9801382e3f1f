"""Dispatch control: the console, the terminals, routine records, ledgers and the administrator's pages."""

import re

from playwright.sync_api import expect

from tests.support.browser import button, press
from tests.support.data import public_data
from tests.support.dispatching import TABLET, give_order, report


def tour(demo, screens):
    console = screens.console(demo.console_url(), demo.login())
    station = screens.blank()
    station.goto(demo.terminal("北本署"))
    tablet = screens.blank(
        TABLET, geolocation={"latitude": 34.785, "longitude": 135.464}, permissions=["geolocation"]
    )
    tablet.goto(demo.terminal("北タンク1"))
    press(console, "指令管制")
    expect(console.locator("#vehicles li")).to_have_count(17)
    yield "dispatch-idle", console

    report(console, "豊中市本町1-2-3", "建物火災", "2階の窓から黒煙。住人の安否は不明")
    expect(console.locator("#candidates :checked")).to_have_count(6)
    yield "dispatch-intake", console
    console.keyboard.press("F9")
    expect(console.locator("#confirm")).to_be_visible()
    yield "dispatch-confirm", console
    press(console, "はい")
    expect(button(station, "了解")).to_be_visible()
    yield "dispatch-station", station
    press(station, "了解")
    press(tablet, "出場")
    expect(tablet.locator("#status")).to_contain_text("出場")
    yield "dispatch-vehicle", tablet
    console.keyboard.press("F3")
    console.get_by_role("group", name="状況報告").get_by_label("内容").fill("黒煙あり")
    yield "dispatch-note", console
    press(console, "保存")
    console.get_by_text("最寄りの水利").click()
    expect(console.locator("#entries")).to_contain_text("黒煙あり")
    yield "dispatch", console
    console.locator("#vehicles button", has_text="北救助1").click()
    yield "dispatch-status", console
    press(console.locator("#radioed"), "出場")

    report(console, "庄内西町2-1-1", "急病", "意識がもうろうとしている")
    give_order(console)
    report(console, "豊中市本町一丁目", "風水害", "道路が冠水")
    expect(console.locator("#duplicates li")).to_have_count(1)
    yield "dispatch-storm", console
    board = screens.blank({"viewport": {"width": 1920, "height": 1080}})
    board.goto(demo.terminal(""))
    expect(board.locator("#incidents li")).to_have_count(3)
    yield "dispatch-board", board
    yield from _office(demo, screens, console)


def _office(demo, screens, console):
    with console.expect_popup() as opened:
        console.keyboard.press("Alt+R")
    page = opened.value
    page.get_by_label("引継ぎ事項").fill("本町一丁目で建物火災、活動中。")
    press(page, "保存")
    expect(page.get_by_role("table")).to_contain_text("活動中")
    yield "dispatch-routine", page
    for name in ("無線テスト", "AVMテスト", "開局・閉局", "119番分散受信"):
        page.get_by_role("link", name=name, exact=True).click()
        yield f"dispatch-routine-{name}", page
    page.get_by_role("link", name="帳票").click()
    yield "dispatch-ledgers", page
    for form in ("6", "7-1", "year"):
        page.goto(f"{demo.console_url()}reports/{form}")
        yield f"dispatch-ledger-{form}", page

    admin = screens.office(demo.console_url(), demo.login(account="admin"))
    admin.get_by_role("link", name="指令管制データ").click()
    admin.get_by_role("link", name="北本署").click()
    yield "dispatch-roster", admin
    admin.get_by_role("link", name="水利・AED・病院").click()
    admin.get_by_label("ファイル", exact=True).set_input_files(public_data("facilities/372013_aed.xlsx"))
    press(admin, "取り込み")
    expect(admin.get_by_text(re.compile("取り込んだ件数"))).to_be_visible()
    yield "dispatch-facilities", admin
    admin.get_by_role("link", name="端末", exact=True).click()
    admin.get_by_label("署所・車両・表示盤").select_option(label="北救急1")
    press(admin, "アドレスを発行")
    yield "dispatch-terminals", admin
