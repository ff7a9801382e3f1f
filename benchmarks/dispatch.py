"""The boards and the ledgers of a centre with 300,000 incidents, on the real processes and in Chromium.

The past is two years of copies of the demo's own incidents, with all their events, so the daily report has to
count every one of them.
"""

import statistics
import time
from contextlib import closing

from appliance.desk.settings import DeskFolder
from appliance.rules.dispatch import duty_day
from appliance.runtime import clock
from benchmarks import pasts
from tests.support.browser import Screens, chromium
from tests.support.demo import NORTH, Demo, timers
from tests.support.office import Staff
from tests.support.wire import console_of

INCIDENTS, TRIES = 300_000, 5
# From the start of the navigation until the page holds that, by the page's own clock.
_WHEN_SHOWN = """new MutationObserver(() => {
  if (document.querySelector("#vehicles li, #stations .chip")) window.shownAt ??= performance.now();
}).observe(document, { childList: true, subtree: true });"""


def measure(scratch):
    with Demo(scratch / "dispatch", "--dispatch", *timers()):
        pass
    with closing(DeskFolder(scratch / "dispatch" / NORTH / "a").store()) as store:
        last_year = duty_day.year(duty_day.of(clock.now()).year - 1)
        events = pasts.add_incidents(store, INCIDENTS, duty_day.start(last_year.first))
    with Demo(scratch / "dispatch", "--dispatch", *timers()) as demo, chromium() as browser:
        with console_of(demo) as wire:
            orders_ms = [_order_ms(wire, name) for name in ("北救急1", "南救急1", "蛍池救急", "服部救急")]
        screens, staff = Screens(browser), Staff(demo.console_url(), demo.login())
        board = screens.blank()
        board.add_init_script(_WHEN_SHOWN)
        console = screens.console(demo.console_url(), demo.login(), _WHEN_SHOWN)
        day = duty_day.of(clock.now()) - duty_day.DAY
        return {
            "dispatch_events": (events, None),
            "wall_board_ms": (_opening_ms(board, demo.terminal("")), 300),
            "console_board_ms": (_opening_ms(console, demo.console_url()), 300),
            "order_receipt_ms": (statistics.median(orders_ms), None),
            "incident_search_ms": (1000 * _seconds(staff, "/dispatch/incidents", words="該当なし"), None),
            "daily_report_s": (_seconds(staff, "/reports/6.pdf", date=day), 2),
            "dispatch_record_s": (_seconds(staff, "/reports/7-1.pdf", date=day), None),
            "year_statistics_s": (_seconds(staff, "/reports/year.pdf", date=day), None),
        }


def _order_ms(console, vehicle):
    order = console.order(console.report(), vehicle)
    began = time.monotonic()
    assert console.await_answer("submit", [order]) == {"receipts": [{"outcome": "stored"}]}
    return 1000 * (time.monotonic() - began)


def _opening_ms(page, url):
    """The slowest, with the scripts in the browser's cache."""
    times = []
    for _ in range(TRIES + 1):
        page.goto(url)
        times.append(page.wait_for_function("() => window.shownAt").json_value())
        time.sleep(1)
    return max(times[1:])


def _seconds(staff, path, **query):
    """The slowest."""
    answers = [staff.get(path, **query) for _ in range(TRIES)]
    assert all(each.ok for each in answers)
    return max(each.elapsed.total_seconds() for each in answers)
