"""The main job, on Japan's real boundaries and a real street map."""

from playwright.sync_api import expect

from tests.support.browser import button, map_is_drawn, press, transcript, write
from tests.support.demo import NORTH, OSAKA, QUIET, RINGING, Demo, timers
from tests.support.waiting import eventually

# In Osaka City, on the bank of the river that parts it from Toyonaka.
YODOGAWA = (34.7380, 135.4822, 90)
# 1.5 ha of Toyonaka inside Ikeda.
EXCLAVE = (34.810374, 135.44815, 5)


def test_a_call_from_the_tap_through_the_pin_to_completion(japan_pack, tmp_path, screens):
    with Demo(tmp_path / "demo", "--geodata", japan_pack, *timers()) as demo:
        console = screens.console(demo.console_url(), demo.login())
        phone = screens.phone(demo.caller_url(OSAKA), at=YODOGAWA)

        press(phone, "通報する", "救急", "外出先")
        expect(phone.locator(".map-accuracy")).to_be_visible()
        eventually(lambda: map_is_drawn(phone), "streets on the phone")
        # The caller is really across the river, and says so with the pin.
        box = phone.locator("#map").bounding_box()
        phone.touchscreen.tap(box["x"] + box["width"] / 2 - 70, box["y"] + box["height"] / 2 - 70)
        expect(phone.locator(".map-pin")).to_be_visible()
        phone.get_by_label("住所や 目印").fill("堤防の上")
        press(phone, "通報する")

        demo.await_outputs(RINGING, NORTH)
        assert demo.outputs(OSAKA) == QUIET
        expect(phone.get_by_text("消防に 届きました")).to_be_visible()
        expect(console.locator(".count")).to_have_text(["救急 1", "火事 0"])
        expect(console.get_by_text("通報がありました！")).to_be_visible()

        press(console, "受理")
        demo.await_outputs(QUIET, NORTH)
        for fact in ("大阪 花子", "大阪府豊中市", "堤防の上", "通報者指定のピン", "管轄内", "豊中市消防局"):
            expect(console.locator("#details")).to_contain_text(fact)
        for mark in (".map-pin", ".map-accuracy", ".map-own"):
            expect(console.locator(f"#map {mark}")).to_be_visible()
        eventually(lambda: map_is_drawn(console), "streets on the console")
        expect(console.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")

        expect(phone.get_by_text("はい、北大阪消防指令センターです。")).to_be_visible()
        write(console, "どうしましたか？", "発信")
        expect(transcript(phone)).to_have_count(1)
        write(phone, "転んで動けません", "送信")
        for page in (phone, console):
            expect(transcript(page)).to_have_text(["どうしましたか？", "転んで動けません"])

        press(console, "聴取完了", "いいえ")
        expect(button(console, "発信")).to_be_visible()
        press(console, "聴取完了", "はい")
        expect(phone.get_by_text("チャットが完了しました。救急車の到着をお待ちください。")).to_be_visible()
        expect(console.locator("#calls")).to_contain_text("完了")

        # By GPS alone: near the border, and in an exclave that simplified outlines lose.
        press(phone, "通報する", "火事", "外出先", "通報する")
        demo.await_outputs(RINGING, OSAKA)
        osaka = screens.console(demo.console_url(OSAKA), demo.login(OSAKA))
        expect(osaka.locator("#details")).to_contain_text(
            "境界付近です。次の区域の可能性があります：大阪府豊中市"
        )
        press(screens.phone(demo.caller_url(OSAKA), at=EXCLAVE), "通報する", "火事", "外出先", "通報する")
        expect(console.locator("#ringing")).to_contain_text("大阪府豊中市")
