"""What prints by itself: each order that sends vehicles, and the daily report at 08:00."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from appliance.desk.dispatch import order_sheets
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.ledgers import catalogue
from appliance.rules.dispatch import duty_day
from appliance.rules.dispatch.events import SENDING
from appliance.rules.dispatch.forms import YES
from appliance.rules.dispatch.situation import Situation
from appliance.runtime import clock, serving

ORDER, LEDGER = "order", "ledger"
EVERY_S = 0.5
ORDER_FRESH = timedelta(minutes=10)
REPORT_FRESH = timedelta(hours=12)  # a unit that was off at 08:00 still prints it that day


def order_subject(dossier_id: str, order_id: str) -> str:
    return f"{ORDER} {dossier_id} {order_id}"


def due(situation: Situation, now: datetime) -> Iterator[str]:
    options = situation.roster.options
    for dossier in situation.dossiers if options.print_orders == YES else ():
        fresh = (
            each for each in dossier.orders if each.command in SENDING and abs(now - each.when) < ORDER_FRESH
        )
        yield from (order_subject(dossier.id, order.id) for order in fresh)
    today = duty_day.of(now)
    if options.print_report == YES and now - duty_day.start(today) < REPORT_FRESH:
        yield f"{LEDGER} 6 {today - duty_day.DAY}"


def task(control: Control) -> serving.Task:
    printing = control.printing

    def ledger(form: str, day: str) -> bytes:
        return catalogue.make(control.folder, printing.imprint(), form, date.fromisoformat(day), "pdf")

    printing.makers |= {ORDER: lambda *ids: order_sheets.pdf(control, *ids), LEDGER: ledger}
    return serving.every(EVERY_S, lambda: printing.print_once(due(control.situation(), clock.now())))
