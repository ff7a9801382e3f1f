"""Logging in and out, and the guard that stands before every other route."""

import logging

from flask import Blueprint, abort, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from appliance.desk.staff import accounts, logins
from appliance.runtime.store import Store
from appliance.runtime.throttle import Throttle

log = logging.getLogger(__name__)
OPEN_ROUTES = {"staff.login", "health", "static"}
WINDOW_S = 60


def session_token() -> str:
    return str(session.get("login", ""))


def staff_pages(store: Store) -> Blueprint:
    pages = Blueprint("staff", __name__)
    # By address, so that nobody can lock a dispatcher out from another machine.
    by_account = Throttle(5, WINDOW_S)
    by_address = Throttle(30, WINDOW_S)

    @pages.before_app_request
    def require_login() -> ResponseReturnValue | None:
        if request.endpoint in OPEN_ROUTES or request.endpoint is None:
            return None
        with store.reading() as db:
            g.login = logins.find(db, session_token())
        if g.login:
            return None
        if request.accept_mimetypes.best == "application/json":
            abort(401)
        return redirect(url_for("staff.login"), 303)

    @pages.route("/login", methods=["GET", "POST"])
    def login() -> ResponseReturnValue:
        if request.method != "POST":
            return render_template("login.html", user="", problem=None)
        user = accounts.plain_user(request.form.get("user", ""))[:64]
        address = request.remote_addr or ""
        attempt = f"{address} {user}"
        if by_account.exhausted(attempt) or by_address.exhausted(address):
            return (
                render_template("login.html", user=user, problem="throttled"),
                429,
                {"Retry-After": str(WINDOW_S)},
            )
        # Counted before the slow check, or guesses sent together would all get past.
        by_account.fail(attempt)
        account = accounts.authenticate(store, user, request.form.get("password", ""))
        if account is None:
            by_address.fail(address)
            log.warning("a login from %s failed", address)
            return render_template("login.html", user=user, problem="wrong"), 401
        by_account.forgive(attempt)
        session["login"] = store.write(lambda db: logins.begin(db, account.user))
        session.permanent = True
        return redirect("/", 303)

    @pages.post("/logout")
    def logout() -> ResponseReturnValue:
        token = session_token()
        store.write(lambda db: logins.end(db, token))
        session.pop("login")
        return redirect(url_for("staff.login"), 303)

    return pages
