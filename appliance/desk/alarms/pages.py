"""What a dispatcher does to alarms."""

import time
from datetime import timedelta

from flask import Blueprint, Response, abort, request

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.staff import guard
from appliance.rules.alarms import LONGEST_SHELF


def alarm_pages(annunciator: Annunciator) -> Blueprint:
    pages = Blueprint("alarms", __name__, url_prefix="/alarms")

    def require_fault(key: str) -> None:
        if any(alarm.key == key and not alarm.priority.is_fault for alarm in annunciator.alarms):
            abort(409)

    @pages.post("/<path:key>/acknowledge")
    def acknowledge(key: str) -> Response:
        require_fault(key)
        annunciator.acknowledge(key, guard.current().user)
        return Response(status=204)

    @pages.post("/<path:key>/shelve")
    def shelve(key: str) -> Response:
        require_fault(key)
        minutes = request.form.get("minutes", -1.0, type=float)
        if not 0 <= minutes <= LONGEST_SHELF / timedelta(minutes=1):
            abort(400)
        annunciator.shelve(key, timedelta(minutes=minutes), guard.current().user)
        return Response(status=204)

    @pages.post("/test")
    def acknowledge_test() -> Response:
        annunciator.acknowledge_test(guard.current().user)
        return Response(status=204)

    @pages.post("/silence")
    def silence() -> Response:
        # The console says how old its picture is, so that a call that it has yet to show goes on sounding.
        seen = request.form.get("seen", time.monotonic(), type=float)
        annunciator.silence(min(time.monotonic(), seen), guard.current().user)
        return Response(status=204)

    return pages
