import re

from playwright.sync_api import expect

from tests.support import telegrams
from tests.support.axe import problems
from tests.support.browser import press, spied, spy
from tests.support.demo import NORTH, OSAKA
from tests.support.feeds import JmaSender
from tests.support.tours.quakes import for_osaka, tour
from tests.support.waiting import eventually


def test_an_earthquake_covers_no_call_and_no_screen_has_a_violation(demo, screens):
    report = [f"{name}: {each}" for name, page in tour(demo, screens) for each in problems(name, page)]
    assert not report, "\n".join(report)


def test_the_demos_button_runs_a_drill_at_every_centre(demo, screens):
    home = screens.blank()
    home.goto(demo.info["home"])
    press(home, "地震の訓練を流す")
    for centre in (NORTH, OSAKA):
        demo.await_outputs({"quake-drill": "on", "quake": "off"}, centre)


def test_a_dummy_hypocentre_has_no_map_and_no_countdown_and_the_browser_speaks(demo, screens):
    console = screens.console(demo.console_url(), demo.login(), spy("fetch"))
    banner, event = console.locator("#quake"), telegrams.event_id()
    with JmaSender.dialling(demo.info["quake_feed"]) as feed:
        feed.send(for_osaka(telegrams.PLUM, {"<Code>390<": "<Code>520<"}, EventID=event))
        expect(banner).to_contain_text(re.compile("精度が低い速報.*6弱.*以上", re.S))
        expect(banner).not_to_contain_text(re.compile("富山湾|M1|10 km"))
        for part in (banner.get_by_role("img"), banner.get_by_role("timer")):
            expect(part).to_be_hidden()
        covering = console.context.new_page()
        covering.goto(f"{demo.console_url()}status?as=dispatcher")
        expect(covering.locator("#quake-now")).to_be_visible()
        eventually(lambda: "/quakes/sounds/intensity-6-lower.wav" in spied(console, "fetch"))
        assert console.request.get(f"{demo.console_url()}quakes/sounds/unsure.wav").body().startswith(b"RIFF")
