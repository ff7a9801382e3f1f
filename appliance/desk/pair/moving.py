"""A console that was opened on one unit's own address moves to the shared one when that unit dies.

Its cookie and its storage cannot follow it to another origin, so it posts them there: the login sealed in
a ticket that only the two units can open, and its drafts and unsent events as they are.
"""

import base64
from typing import Literal

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from flask import Blueprint, current_app, redirect, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import TypeAdapter, ValidationError

from appliance.desk.staff import guard
from appliance.runtime.events import centre_origin
from appliance.runtime.keys import derive
from appliance.runtime.store import Storage
from appliance.runtime.web.site import let_page_reach

_LUGGAGE = TypeAdapter(dict[Literal["localStorage", "sessionStorage"], dict[str, str]])


def moving_pages(shared: str | None, centre: str, store: Storage) -> Blueprint:
    """`shared` is the origin at which browsers reach the shared address."""
    pages = Blueprint("moving", __name__)
    pages.record_once(lambda state: state.app.extensions["csrf"].exempt(pages))  # the ticket is the proof

    @pages.app_template_global()
    def refuge() -> dict[str, str] | None:
        if shared is None or request.host_url.rstrip("/") == shared:
            return None
        let_page_reach(shared)
        return {"url": shared, "ticket": _cipher().encrypt(guard.current().token.encode()).decode()}

    @pages.post("/arrive")
    def arrive() -> ResponseReturnValue:
        try:
            token = _cipher().decrypt(request.form.get("ticket", "").encode()).decode()
            luggage = _LUGGAGE.validate_json(request.form.get("luggage", ""))
        except (InvalidToken, ValidationError):
            return redirect("/?as=dispatcher", 303)
        with store.reading() as db:
            login = guard.find(db, "dispatcher", token)
        if login is None:
            return redirect("/login", 303)
        guard.remember("dispatcher", token)
        # Only their own, so that nobody can leave words in a colleague's outbox.
        owner = [centre_origin(centre), login.user]
        own = {
            area: {key: value for key, value in items.items() if key.split("/")[2:4] == owner}
            for area, items in luggage.items()
        }
        return render_template("pair/arrive.html", luggage=own)

    return pages


def _cipher() -> MultiFernet:
    keys = (current_app.config["SECRET_KEY"], *current_app.config["SECRET_KEY_FALLBACKS"])
    return MultiFernet(Fernet(base64.urlsafe_b64encode(derive(key, "moving"))) for key in keys)
