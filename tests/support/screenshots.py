"""`make screenshots`: retakes the pictures in docs/images from a running demo."""

import io
import tempfile
from functools import partial
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import Screens, chromium, map_is_drawn, press, transcript, write
from tests.support.commands import results
from tests.support.data import CHECKOUT, public_data
from tests.support.demo import Demo, timers
from tests.support.tours import calls, dispatch, office, pair, quakes, rollout, status
from tests.support.waiting import eventually

IMAGES = CHECKOUT / "docs/images"


def save(page, name):
    page.wait_for_timeout(2500)  # for map tiles, and for the glow of a reply to pass
    picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
        IMAGES / f"{name}.png", optimize=True
    )


def manuals(tour, *scene):
    """Only the pictures that a page of the docs shows."""
    pages = "".join(path.read_text() for path in (CHECKOUT / "docs").rglob("*.md"))
    for name, page in tour(*scene):
        if f"images/{name}.png" in pages:
            save(page, name)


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
    eventually(lambda: map_is_drawn(home.frame(url=demo.centre()["console"])))
    save(home, "demo")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        pack = Path(scratch, "pack")
        results("geo", "import", pack, public_data("japan"))
        tours = (
            calls,
            dispatch,
            office,
            pair,
            quakes,
            status,
        )  # the ones that the manuals have pictures from
        for number, take in enumerate([home_page, *(partial(manuals, each.tour) for each in tours)]):
            spare = ["--spare"] if take is home_page or take.args == (pair.tour,) else []
            with Demo(
                Path(scratch, f"demo{number}"), "--geodata", pack, "--dispatch", *spare, *timers()
            ) as running:
                opened = Screens(browser)
                take(running, opened)
                opened.close()
        with rollout.stage(Path(scratch, "rollout")) as (gateway, units, _):
            manuals(rollout.tour, gateway, units, Screens(browser))
