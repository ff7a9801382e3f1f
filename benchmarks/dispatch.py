"""The boards and the ledgers of a centre with 300,000 incidents, on the real processes and in Chromium.

The past is two years of copies of the demo's own incidents, with all their events, so the daily report has to
count every one of them.
"""

import json
import re
import statistics
import time
from contextlib import closing
from datetime import datetime, timedelta

from appliance.desk.dispatch import records, stamps
from appliance.desk.dispatch.records import DossierRow, MarkRow
from appliance.desk.settings import DeskFolder
from appliance.rules.dispatch import duty_day
from appliance.runtime import clock, journal
from tests.support.browser import Screens, chromium
from tests.support.demo import NORTH, Demo, timers
from tests.support.office import Staff
from tests.support.wire import console_of

INCIDENTS, BATCH, TRIES = 300_000, 1000, 5
_ID = re.compile(r"(centre-[a-z-]+):([0-9a-f]{16,})")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)")
# From the start of the navigation until the page holds that, by the page's own clock.
_WHEN_SHOWN = """new MutationObserver(() => {
  if (document.querySelector("#vehicles li, #stations .chip")) window.shownAt ??= performance.now();
}).observe(document, { childList: true, subtree: true });"""


def measure(scratch):
    with Demo(scratch / "dispatch", "--dispatch", *timers()):
        pass
    with closing(DeskFolder(scratch / "dispatch" / NORTH / "a").store()) as store:
        events = _give_a_past(store)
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


def _give_a_past(store):
    """Straight into the tables, since one at a time through the clerk would take hours."""
    end = duty_day.start(duty_day.of(clock.now()))
    start = duty_day.start(duty_day.year(end.year - 1).first)
    with store.reading() as db:
        latest = records.load(db, records.in_span(duty_day.Span(*[end.date() - duty_day.DAY] * 2), "災害"))
        # As in a real year, most are for an ambulance.
        models = [_model(db, each) for each in latest for _ in range(6 if each.category == "救急" else 1)]
    step, total = (end - timedelta(hours=3) - start) / INCIDENTS, 0
    for first in range(0, INCIDENTS, BATCH):
        copies = [_copy(models[n % len(models)], n, start + n * step) for n in range(first, first + BATCH)]
        total += store.write(lambda db, copies=copies: _insert(db, copies))
    store.write(lambda db: stamps.renew(db, stamps.RECORDS, journal.counted(db, "position")))
    return total


def _model(db, dossier):
    row, marks = records.index_of(dossier, "")
    events = [record.event.encode() for record in journal.history(db, dossier.id)]
    return dossier.received, "\n".join(events), row, json.dumps(list(marks))


def _copy(model, number, received):
    began, events, row, marks = model

    def moved(text):
        text = _ID.sub(lambda found: f"{found[1]}:{number:06}{found[2]}", text)
        return _TIME.sub(
            lambda found: clock.sortable(datetime.fromisoformat(found[0]) + (received - began)), text
        )

    day = duty_day.of(received)
    own = {"id": moved(row["id"]), "day": day.isoformat(), "received": clock.sortable(received)}
    own |= {"hour": duty_day.hour(received), "serial": day.year * records.YEAR + number}
    return moved(events).splitlines(), row | own, json.loads(moved(marks))


def _insert(db, copies):
    position, seq = (journal.counted(db, name) for name in ("position", "feed/pair"))
    events = [(_ID.search(text)[0], row["id"], text) for texts, row, _ in copies for text in texts]
    many = db.connection().executemany
    many(
        "INSERT INTO event (id, subject, data, standing, position) VALUES (?, ?, ?, 'settled', ?)",
        [(*event, number) for number, event in enumerate(events, position + 1)],
    )
    many(
        "INSERT INTO entry (feed, seq, event) VALUES ('pair', ?, ?)",
        [(number, event[0]) for number, event in enumerate(events, seq + 1)],
    )
    db.execute_sql(
        "UPDATE counter SET value = value + ? WHERE name IN ('position', 'feed/pair')", (len(events),)
    )
    for model, rows in (
        (DossierRow, [row for _, row, _ in copies]),
        (MarkRow, [m for *_, ms in copies for m in ms]),
    ):
        names = list(rows[0])
        columns, blanks = ", ".join(f'"{name}"' for name in names), ", ".join("?" * len(names))
        statement = f"INSERT INTO {model._meta.table_name} ({columns}) VALUES ({blanks})"
        many(statement, [tuple(row.values()) for row in rows])
    return len(events)
