"""axe-core on a page, with all of its rules up to WCAG 2.2 AA and its best practices."""

from tests.support.data import CHECKOUT

TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
# Every rule runs on every element, but what passes is neither described nor sent back.
RUN = """tags => axe.run({runOnly: tags, resultTypes: ["violations"], iframes: false, preload: false})
    .then((results) => results.violations)"""
SMALL_TARGETS = """() => [...document.querySelectorAll("button, .language, .radios label, a[href^=tel]")]
    .filter((target) => target.offsetParent && Math.round(target.getBoundingClientRect().height) < 56)
    .map((target) => target.outerHTML)"""


def violations(page, only=TAGS):
    if not page.evaluate("'axe' in window"):
        page.evaluate((CHECKOUT / "node_modules/axe-core/axe.min.js").read_text())
    found = page.evaluate(RUN, only)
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
