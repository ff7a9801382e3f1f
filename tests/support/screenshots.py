"""`make screenshots`: retakes the pictures in docs/images from a running demo."""

import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import Screens, chromium, map_is_drawn, press, transcript, write
from tests.support.data import CHECKOUT, public_data
from tests.support.demo import Demo
from tests.support.waiting import eventually

IMAGES = CHECKOUT / "docs/images"


def home_page(demo, screens):
    home = screens.blank({"viewport": {"width": 1500, "height": 860}})
    home.goto(demo.info["home"])
    phone, console = home.frame_locator("#phone"), home.frame_locator('iframe[data-centre="north-osaka"]')
    home.get_by_label("スマホの位置").select_option("border")
    expect(console.get_by_label("パスワード")).not_to_have_value("")
    press(console, "ログイン")
    press(phone, "通報する", "救急", "外出先", "通報する")
    press(console, "受理")
    write(console, "どうしましたか？", "発信")
    expect(transcript(phone)).to_have_count(1)
    write(phone, "橋の上で転んで、立てません", "送信")
    press(screens.phone(demo.caller_url("osaka")), "通報する", "火事", "よく行く場所", "職場")
    expect(console.locator("#ringing")).to_be_visible()
    eventually(lambda: map_is_drawn(home.frame(url=demo.console_url())))
    home.wait_for_timeout(1500)
    home.screenshot(path=IMAGES / "demo.png", animations="disabled")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as scratch,
        Demo(Path(scratch, "demo"), "--geodata", public_data("japan")) as running,
        chromium() as browser,
    ):
        home_page(running, Screens(browser))
