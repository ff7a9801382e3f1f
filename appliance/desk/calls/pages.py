"""The console's page."""

from flask import Blueprint, g, render_template

from appliance.desk.calls.records import SHOWN_COMPLETED
from appliance.rules.call_events import MESSAGE_CHARS
from appliance.runtime.credentials import Identity
from appliance.runtime.events import centre_origin


def console_pages(identity: Identity) -> Blueprint:
    pages = Blueprint("console", __name__)

    @pages.get("/")
    def console() -> str:
        return render_template(
            "console.html",
            login=g.login,
            limits={"message": MESSAGE_CHARS},
            setup={
                "origin": centre_origin(identity.centre),
                "centre": identity.centre,
                "user": g.login.user,
                "shownCompleted": SHOWN_COMPLETED,
            },
        )

    return pages
