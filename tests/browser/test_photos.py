"""Photos, with a real clamd."""

import io
import os

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support import pictures
from tests.support.browser import press, send_photo
from tests.support.clamd import MARKER, Clamd
from tests.support.demo import timers
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def clamd(tmp_path_factory):
    with Clamd(tmp_path_factory.mktemp("clamd")) as running:
        yield running


@pytest.fixture(scope="module")
def demo_options(clamd):
    return [*timers(), "--scanner", clamd.socket]


@pytest.fixture(autouse=True)
def calling(phone):
    press(phone, "通報する", "火事", "自宅")


def arrived(console, number):
    image = console.get_by_alt_text("通報者からの写真").nth(number)
    eventually(
        lambda: image.evaluate("image => image.complete && image.naturalWidth"), "the photo to be drawn"
    )
    return console.request.get(image.evaluate("image => image.src")).body()


def test_jpeg_and_heic_reach_the_desk_upright_and_with_no_metadata(demo, phone, console):
    for number, content in enumerate([pictures.jpeg(orientation=6), pictures.heic(orientation=6)]):
        send_photo(phone, content)
        shown = arrived(console, number)
        assert pictures.is_upright(shown)
        assert (Image.open(io.BytesIO(shown)).format, b"Exif" in shown) == ("JPEG", False)
    expect(phone.locator("#lines img")).to_have_count(2)
    expect(console.locator("#lines")).not_to_contain_text("ウイルス検査なし")


def test_a_large_photo_is_shrunk_on_the_phone_and_is_still_upright(phone, console):
    large = pictures.jpeg(width=4000, height=3000, orientation=6) + os.urandom(2_000_000)
    with phone.expect_request(lambda request: request.method == "PUT") as upload:
        send_photo(phone, large)
    assert pictures.is_upright(arrived(console, 0))
    assert int(upload.value.all_headers()["content-length"]) < 500_000


def test_unsafe_broken_and_huge_files_are_refused_with_their_reason(phone, console, tmp_path):
    huge = tmp_path / "huge"
    huge.write_bytes(bytes(21 * 1024 * 1024))
    for content, reason in (
        (pictures.jpeg() + MARKER, "ウイルスの おそれ"),
        (pictures.png_bomb(), "大きすぎて"),
        (pictures.jpeg()[:600], "読み取れない"),
        (huge, "大きすぎて"),
    ):
        send_photo(phone, content)
        expect(phone.locator("#uploads li")).to_contain_text([reason])
    send_photo(phone, pictures.jpeg())
    arrived(console, 0)
    expect(console.locator("#lines img")).to_have_count(1)


def test_with_the_scanner_down_only_pixels_pass_and_a_fault_is_raised(demo, phone, console, clamd):
    clamd.stop()
    try:
        send_photo(phone, pictures.jpeg() + MARKER)
        assert MARKER not in arrived(console, 0)
    finally:
        clamd.start()
    expect(console.get_by_text("ウイルス検査をしていない写真が届きました")).to_be_visible()
    demo.await_outputs({"fault": "on"})
    eventually(lambda: "ClamAV 停止" in demo.mail())
    press(console, "確認")
    demo.await_outputs({"fault": "off"})
