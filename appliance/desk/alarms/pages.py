"""Acknowledging a fault."""

from flask import Blueprint, Response

from appliance.desk.alarms.annunciator import Annunciator


def alarm_pages(annunciator: Annunciator) -> Blueprint:
    pages = Blueprint("alarms", __name__, url_prefix="/alarms")

    @pages.post("/<key>/acknowledge")
    def acknowledge(key: str) -> Response:
        annunciator.acknowledge(key)
        return Response(status=204)

    return pages
