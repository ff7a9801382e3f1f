"""An administrator reads the figures of their own centre."""

import time
from datetime import datetime

from flask import Blueprint, Response

from appliance.gateway.features import Feature, Grounds
from appliance.gateway.fleet import staff
from appliance.gateway.register import callers
from appliance.gateway.statistics import totals
from appliance.gateway.statistics.teller import EVERY_S, Teller
from appliance.rules.statistics import Period, Report, fiscal_year
from appliance.runtime import clock
from appliance.runtime.store import Store


def feature(grounds: Grounds) -> Feature:
    teller = Teller(grounds.store, grounds.addresses)
    routes = Blueprint("statistics", __name__, url_prefix="/statistics")

    @routes.get("")
    def show() -> Response:
        behind = teller.is_behind
        found = report(grounds.store, staff.centre().id, staff.given(Period), clock.now())
        found.catching_up = grounds.duty.is_ours and (behind or teller.is_behind)
        return staff.answer(found)

    return Feature(centre_routes=[routes], tasks=[grounds.duty.every(EVERY_S, teller.make_round)])


def report(store: Store, centre: str, period: Period, now: datetime) -> Report:
    found = Report.blank(period.months(now.astimezone(clock.JST).date()))
    for month in found.months:
        with store.reading() as db:
            found.add(totals.of_month(db, centre, month), totals.waiting(db, centre, month, now))
        time.sleep(0)  # calls have their turn
    with store.reading() as db:
        found.callers = callers.count_at(db, centre)
        first = totals.first_month(db, centre)
    found.first_year = fiscal_year(first) if first else None
    return found
