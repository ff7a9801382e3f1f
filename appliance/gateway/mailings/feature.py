"""This feature's parts, for `service.py`."""

from flask import Blueprint, Response

from appliance.gateway.features import Feature, Grounds
from appliance.gateway.fleet import staff
from appliance.gateway.fleet.staff import answer, given
from appliance.gateway.mailings import clerk, records
from appliance.gateway.mailings.carrier import Carrier
from appliance.gateway.mailings.counter import Counter
from appliance.gateway.mailings.reminders import Reminders
from appliance.rules.mailings import Draft, Paging, Watched
from appliance.runtime import clock

ROUND_S = 0.5
REMINDERS_S = 60


def feature(grounds: Grounds) -> Feature:
    store, settings, duty = grounds.store, grounds.settings, grounds.duty
    tasks = [duty.every(ROUND_S, lambda: clerk.make_round(store, clock.now()))]
    if settings.mail:
        reminders = Reminders(store, settings.reminder_days)
        tasks += [
            duty.every(ROUND_S, Carrier(store, settings.mail, settings.callers.url).make_round),
            duty.every(REMINDERS_S, lambda: reminders.make_round(clock.now())),
        ]
    return Feature(registrar_routes=[_routes(grounds)], tasks=tasks, sweeps=[records.sweep])


def _routes(grounds: Grounds) -> Blueprint:
    routes = Blueprint("mailings", __name__, url_prefix="/mailings")

    def counter() -> Counter:
        return Counter(grounds, staff.actor(), staff.department())

    @routes.get("")
    def summaries() -> Response:
        return answer(counter().summaries(given(Paging).page))

    @routes.post("")
    def send() -> Response:
        counter().send(given(Draft))
        return answer()

    @routes.post("/proof")
    def prove() -> Response:
        return answer(counter().prove(given(Draft)))

    @routes.get("/news")
    def news() -> Response:
        return answer(counter().news(given(Watched).ids.split()))

    @routes.get("/<mailing>")
    def report(mailing: str) -> Response:
        return answer(counter().report(mailing, given(Paging).page))

    @routes.post("/<mailing>/<any(stop, resume, retry):act>")
    def steer(mailing: str, act: str) -> Response:
        {"stop": Counter.stop, "resume": Counter.resume, "retry": Counter.retry}[act](counter(), mailing)
        return answer()

    return routes
