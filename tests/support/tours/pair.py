"""The pair's page, with a conflict and a silent unit. It needs a demo with a spare."""

from playwright.sync_api import expect

from tests.support.browser import press
from tests.support.pair import DemoPair


def tour(demo, screens):
    pair = DemoPair(demo)
    pair.await_whole()
    console = screens.console(pair.url(), demo.login())
    with pair.console("a") as a, pair.console("b") as b, pair.trouble("cable"):
        for unit, words in ((a, "玄関の鍵を開けてください。"), (b, "玄関の鍵を開けて、待っていてください。")):
            unit.send("template.edited", template="door", to={"id": "door", "words": {"ja": words}})
    expect(console.locator("#faults")).to_contain_text("食い違いがあります")
    yield "pair-console", console

    _, spare = pair.await_whole()
    with console.expect_popup() as opened:
        console.locator("#pair").click()
    page = opened.value
    expect(page.locator(".conflict")).to_contain_text("待っていてください")
    yield "pair", page
    page.get_by_role("button", name="こちらを残す").last.click()
    expect(console.locator("#faults li", has_text="残す方を選んで")).to_have_count(0)

    with pair.trouble(f"{spare}/freeze"):
        expect(page.locator(f'[data-unit="{spare}"]')).to_contain_text("応答なし")
        page.get_by_label("今すぐ切り替えます").check()
        press(page, "切り替える")
        expect(page.locator("#trouble")).to_contain_text("切り替えませんでした")
        yield "pair-silent", page
