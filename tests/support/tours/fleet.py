"""Central operations: a marked test, a centre that goes down and comes back, and a maintenance window."""

from playwright.sync_api import expect

from tests.support.browser import press
from tests.support.demo import NORTH, OSAKA, RINGING
from tests.support.wire import Phone


def tour(demo, screens):
    door = screens.blank()
    door.goto(demo.info["fleet"])
    yield "fleet-login", door
    page = screens.office(demo.info["fleet"], demo.info["operator"])
    rows = page.locator("#centres tr")
    expect(rows.locator(".state")).to_have_text(["正常", "正常"])
    expect(page.locator(".chart-ok")).to_have_count(2)

    console = screens.console(demo.console_url(), demo.login())
    page.get_by_role("link", name="北大阪消防指令センター").click()
    press(page, "試験を送る")
    expect(console.get_by_text("運用センターからの試験です。通報ではありません。")).to_be_visible()
    expect(page.get_by_role("status")).to_contain_text("ランプが点きました")
    yield "console-marked-test", console
    press(console, "試験を確認")
    expect(page.get_by_role("status")).to_contain_text("指令員が確認しました")
    yield "fleet-centre", page
    page.get_by_role("link", name="この装置の履歴").click()
    yield "fleet-history", page

    page.get_by_role("link", name="保守予定").click()
    page.get_by_label("センター・装置").select_option(f"{NORTH}/a")
    page.get_by_label("理由").fill("プリンターの交換")
    press(page, "保守を予定する")
    expect(page.get_by_role("cell", name="プリンターの交換")).to_be_visible()
    yield "fleet-maintenance", page
    press(page, "保守を終える")

    page.get_by_role("link", name="ゲートウェイ").click()
    expect(page.get_by_text("定期処理を担当")).to_be_visible()
    yield "fleet-gateway", page

    page.get_by_role("link", name="全センター").click()
    with demo.frozen(f"{OSAKA}/a/bridge"), Phone(demo.caller_url(OSAKA)) as phone:
        expect(page.get_by_text("受信できないセンター：1 か所")).to_be_visible()
        expect(rows.first).to_contain_text("通報は 北大阪消防指令センター でも鳴ります。")
        expect(page.locator(".chart-centre-down")).to_have_count(1)
        phone.dial()
        demo.await_outputs(RINGING, NORTH)
        yield "fleet", page
        page.get_by_role("searchbox").fill("北大阪")
        expect(rows).to_have_count(1)
        expect(page.locator(".chart-mark")).to_have_count(1)
        page.goto(f"{demo.info['fleet']}centres/{OSAKA}?lang=en")
        expect(page.get_by_text("Phone the centre and its backup now.")).to_be_visible()
        yield "fleet-centre-down", page
    expect(page.get_by_text("Phone the centre and its backup now.")).to_be_hidden()
