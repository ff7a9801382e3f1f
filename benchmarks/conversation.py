"""What a caller and a dispatcher wait for, in the demo with Chromium."""

import time

from tests.support import pictures
from tests.support.browser import PHONE, Screens, chromium
from tests.support.demo import QUIET, Demo, http, timers
from tests.support.radio import Radio
from tests.support.waiting import eventually
from tests.support.wire import Phone

TRIES = 5


def measure(scratch):
    with Demo(scratch / "demo", *timers()) as demo, chromium() as browser:
        screens = Screens(browser)
        console = screens.console(demo.console_url(), demo.login())
        return {
            "first_screen_kb": (_first_screen_kb(demo, screens), 60),
            "desk_lost_s": (_longest_until_shown(demo, "north-osaka/a/desk", console.locator("#cut-off")), 5),
            "link_lost_s": (_longest_until_shown(demo, "gateway", console.get_by_text("LAN ケーブル")), 5),
            "bomb_refused_s": (_bomb_refused_s(demo), None),
        }


def _first_screen_kb(demo, screens):
    with Radio(demo.caller_url()) as radio:
        screens.blank(PHONE, service_workers="block").goto(radio.url, wait_until="networkidle")
        return radio.received / 1000


def _longest_until_shown(demo, process, warning):
    """Frozen rather than killed, which closes no socket and so is the slowest to notice."""
    waits = []
    for _ in range(TRIES):
        with demo.frozen(process):
            began = time.perf_counter()
            eventually(warning.is_visible)
            waits.append(time.perf_counter() - began)
        eventually(warning.is_hidden)
        demo.await_outputs(QUIET)
    return max(waits)


def _bomb_refused_s(demo):
    bomb = pictures.png_bomb()
    with Phone(demo.caller_url()) as phone:
        url = f"{demo.caller_url()}/calls/{phone.dial()}/photos/{phone.draft('photo')['id']}"
    answer = http().put(url, bomb)
    assert answer.json()["code"] == "too-many-pixels"
    return answer.elapsed.total_seconds()
