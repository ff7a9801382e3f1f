"""An earthquake in the middle of a call, its history, and a drill from central operations."""

import re

from playwright.sync_api import expect

from tests.support import telegrams
from tests.support.browser import message_box, press, write
from tests.support.demo import NORTH, RINGING
from tests.support.feeds import JmaSender
from tests.support.wire import Phone


def for_osaka(name, stands_for, **changes):
    """Synthetic: another place's telegram, under the code of the demo's."""
    content = telegrams.fresh(name, **changes)
    for theirs, ours in stands_for.items():
        content = content.replace(theirs.encode(), ours.encode())
    return content


def tour(demo, screens):
    console = screens.console(demo.console_url(), demo.login())
    banner, event = console.locator("#quake"), telegrams.event_id()
    with Phone(demo.caller_url()) as phone, JmaSender.dialling(demo.info["quake_feed"]) as feed:
        first = phone.dial()
        press(console, "受理")
        phone.say(first, "母が倒れました")
        message_box(console).fill("書きかけ")
        moved = {"<Code>632<": "<Code>520<", "+33.2+132.4": "+38.1+142.9", "豊後水道": "三陸沖（架空）"}
        feed.send(for_osaka(telegrams.bungo(4), moved | {">5.8<": ">8.8<"}, arrival_in_s=170, EventID=event))
        expect(banner).to_contain_text("緊急地震速報（警報）")
        expect(banner.get_by_role("timer")).to_contain_text("秒")
        expect(banner.locator(".quake-s")).not_to_have_attribute("r", "0")
        expect(banner.locator(".quake-land")).to_have_attribute("d", re.compile("M"))
        phone.dial("fire")
        demo.await_outputs(RINGING | {"quake": "on", "quake-drill": "off"})
        expect(message_box(console)).to_have_value("書きかけ")
        expect(message_box(console)).to_be_focused()
        for part in (
            message_box(console),
            console.get_by_text("母が倒れました").last,
            console.locator("#ringing"),
        ):
            expect(part).to_be_in_viewport(ratio=0.99)
        yield "console-quake", console
        write(console, "揺れています。そのまま待ってください", "発信")

        feed.send(telegrams.fresh(telegrams.bungo(33), EventID=event))
        expect(banner).to_contain_text("取り消されました")
        expect(banner.get_by_role("timer")).to_be_hidden()
        feed.send(for_osaka("VPWW55/15_17_01_250630_VPWW55.xml", {"3220100": "2720300", "松江市": "豊中市"}))
        expect(console.locator("#notices")).to_contain_text("大雨警報（豊中市）")
        yield "console-bulletin", console
        press(console, "伝達済み")
        expect(console.locator("#notices li")).to_have_count(0)

    page = screens.office(demo.console_url(), demo.login(account="admin"))
    page.get_by_role("link", name="地震・気象").click()
    expect(page.get_by_text("当地域に警報", exact=True)).to_be_visible()
    yield "status-quakes", page
    page.get_by_role("link", name="第 4 報").click()
    expect(page.get_by_role("cell", name="地震接点").first).to_be_visible()
    yield "status-earthquake", page

    demo.await_outputs({"quake-cancel": "off"})
    fleet = screens.office(demo.info["fleet"], demo.info["operator"])
    fleet.get_by_role("link", name="地震・気象").click()
    fleet.get_by_label("センター・装置").select_option(f"{NORTH}/a")
    fleet.get_by_label("揺れの到達までの秒数").fill("120")
    press(fleet, "訓練・試験を送る")
    expect(fleet.get_by_role("status")).to_contain_text("報知した 1")
    yield "fleet-quakes", fleet
    expect(banner).to_contain_text("本物の地震ではありません")
    demo.await_outputs({"quake": "off", "quake-drill": "on"})
    assert demo.every_output("osaka")["quake-drill"] == "off"
    yield "console-drill", console
    press(console, "訓練・試験を終了")
    demo.await_outputs({"quake-drill": "off"})
