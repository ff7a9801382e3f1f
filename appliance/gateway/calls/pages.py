"""The caller's page. Everything on the public port but its scripts lies behind a personal URL."""

from typing import Any

from flask import Blueprint, Response, g, make_response, render_template, request

from appliance.gateway.register import gate
from appliance.gateway.register.callers import personal_path
from appliance.rules.call_events import MESSAGE_CHARS
from appliance.rules.places import LANDMARK_CHARS
from appliance.runtime.events import caller_origin
from appliance.runtime.link.protocol import RefusedError


def caller_pages(door: gate.Gate, maps: Blueprint) -> Blueprint:
    pages = Blueprint("caller", __name__, url_prefix=personal_path("<token>"))
    pages.register_blueprint(maps)

    @pages.url_value_preprocessor
    def take_token(_endpoint: str | None, values: dict[str, Any] | None) -> None:
        g.token = (values or {}).pop("token")

    @pages.before_request
    def identify() -> Response | None:
        try:
            g.caller = door.admit(g.token, request.remote_addr or "")
        except RefusedError as error:
            page = render_template("unknown.html")
            if error.code == "throttled":
                return make_response(page, 429, {"Retry-After": str(gate.WINDOW_S)})
            return make_response(page, 404)
        return None

    @pages.get("", strict_slashes=False)
    def phone() -> str:
        registration = g.caller.registration
        home = registration.home.point
        return render_template(
            "phone.html",
            registration=registration,
            limits={"message": MESSAGE_CHARS, "landmark": LANDMARK_CHARS},
            setup={
                "token": g.token,
                "origin": caller_origin(registration.id),
                "map": f"{personal_path(g.token)}/map",
                "home": home and home.model_dump(),
            },
        )

    return pages
