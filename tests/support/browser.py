"""Chromium, driven by the labels that people see."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.waiting import PATIENCE_S

PHONE = {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True}
DESK = {"viewport": {"width": 1366, "height": 768}}


@contextmanager
def chromium(host="127.0.0.1"):
    # The same engine without the browser's own windows, which cost more than the pages do.
    path = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    assert path, "chromium is not on PATH: `make test` installs it"
    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as playwright:
        arguments = [
            "--disable-background-networking",
            f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {host}",
        ]
        browser = playwright.chromium.launch(executable_path=path, args=arguments)
        yield browser
        browser.close()


class Screens:
    """Opens pages, each in a browser profile of its own, and collects their script errors and CSP reports."""

    def __init__(self, browser):
        self._browser = browser
        self._contexts = []
        self.errors = []

    def blank(self, device=DESK, **options):
        context = self._browser.new_context(**{"locale": "ja-JP", **device, **options})
        context.set_default_timeout(PATIENCE_S * 1000)
        context.on("weberror", lambda error: self.errors.append(error.error.stack))
        context.on("console", lambda line: "Content Security" in line.text and self.errors.append(line.text))
        self._contexts.append(context)
        return context.new_page()

    def phone(self, url, at=None, script=None, **options):
        if at:
            position = dict(zip(("latitude", "longitude", "accuracy"), at, strict=True))
            options |= {"geolocation": position, "permissions": ["geolocation"]}
        page = self.blank(PHONE, **options)
        if script:
            page.add_init_script(script)
        page.goto(url)
        return page

    def console(self, url, login, script=None, **options):
        page = self.office(url, login, script, **options)
        expect(page.locator(".count b").first).not_to_have_text("–")
        return page

    def office(self, url, login, script=None, **options):
        """Logged in, on whichever page is the account's own."""
        page = self.blank(**options)
        if script:
            page.add_init_script(script)
        page.goto(url)
        page.get_by_label("ID").fill(login["user"])
        page.get_by_label("パスワード").fill(login["password"])
        press(page, "ログイン")
        expect(button(page, "ログアウト")).to_be_visible()
        return page

    def close(self):
        for context in self._contexts:
            context.close()


def spy(*methods):
    """A script that records calls to browser methods whose effects a headless browser cannot show."""
    return f"""window.spied = [];
        for (const path of {list(methods)}) {{
          const steps = path.split(".");
          const name = steps.pop();
          const owner = steps.reduce((object, step) => object[step], window);
          const real = owner[name];
          owner[name] = function (...given) {{
            spied.push([name, given[0]?.text ?? given[0]]);
            return real.apply(this, given);
          }};
        }}"""


def spied(page, name):
    return [argument for called, argument in page.evaluate("window.spied") if called == name]


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def press(page, *names):
    for name in names:
        button(page, name).click()


def pick_template(console, words):
    press(console, "定型文")
    console.locator("#templates .pick", has_text=words).click()


def send_photo(phone, content, name="photo.jpg"):
    """Bytes, or a file's path. Many megabytes take Playwright far longer as bytes."""
    with phone.expect_file_chooser() as chooser:
        press(phone, "写真")
    if isinstance(content, bytes):
        content = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    chooser.value.set_files(content)


def message_box(page):
    return page.get_by_role("textbox", name="メッセージ", exact=True)


def write(page, text, send):
    message_box(page).fill(text)
    press(page, send)


def transcript(page):
    return page.locator("#lines .line-text")


def map_is_drawn(page):
    """Whether some street tile has been painted."""
    return page.evaluate("""() => [...document.querySelectorAll(".leaflet-tile-pane canvas")].some((tile) =>
        tile.getContext("2d").getImageData(0, 0, tile.width, tile.height).data.some(Boolean))""")
