"""axe-core on every screen, with all of its rules up to WCAG 2.2 AA and its best practices."""

from playwright.sync_api import expect

from tests.support.browser import button, press
from tests.support.data import CHECKOUT
from tests.support.tour import tour

TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
SMALL_TARGETS = """() => [...document.querySelectorAll("button, .language, .radios label, a[href^=tel]")]
    .filter((target) => target.offsetParent && Math.round(target.getBoundingClientRect().height) < 56)
    .map((target) => target.outerHTML)"""


def violations(page, only=TAGS):
    if not page.evaluate("'axe' in window"):
        page.evaluate((CHECKOUT / "node_modules/axe-core/axe.min.js").read_text())
    found = page.evaluate("tags => axe.run({runOnly: tags, iframes: false, preload: false})", only)[
        "violations"
    ]
    return [
        f"{rule['id']}: {node['html'][:120]} {node['failureSummary']}"
        for rule in found
        for node in rule["nodes"]
    ]


def problems(name, page):
    found = violations(page)
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("it scrolls sideways")
    if name.startswith(("phone", "plain")):
        found += [f"under 56 px: {target}" for target in page.evaluate(SMALL_TARGETS)]
        for theme in ("dark", "yellow", "light"):
            page.evaluate("theme => { document.documentElement.dataset.theme = theme; }", theme)
            found += violations(page, ["color-contrast"]) if theme != "light" else []
    return found


def test_no_screen_has_a_violation_in_any_theme(demo, screens):
    checked = {name: problems(name, page) for name, page in tour(demo, screens)}
    assert len(checked) > 30
    report = [f"{name}: {problem}" for name, found in checked.items() for problem in found]
    assert not report, "\n".join(report)


def test_on_a_small_phone_with_the_largest_text_what_matters_is_still_on_screen(demo, screens):
    phone = screens.phone(demo.caller_url(), viewport={"width": 320, "height": 568})
    press(phone, "設定")
    phone.get_by_label("特大").check()
    press(phone, "戻る", "他の人に音声通報をおねがいする")
    expect(phone.get_by_role("link", name="119番通報する")).to_be_in_viewport(ratio=0.99)
    press(phone, "戻る", "通報する", "火事", "外出先")
    expect(button(phone, "位置情報を オンに するには")).to_be_visible()
    expect(button(phone, "通報する")).to_be_in_viewport(ratio=0.99)
    press(phone, "通報する")
    for name in ("建物", "送信"):
        expect(button(phone, name)).to_be_in_viewport(ratio=0.99)
