"""The operators' login, and the guard before every route of the fleet port."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from flask import Flask, abort, g, redirect, render_template, request, session
from flask.typing import ResponseReturnValue

from appliance.gateway.monitoring import operators
from appliance.rules.user_ids import plain_user
from appliance.runtime import clock
from appliance.runtime.audit.log import Actor
from appliance.runtime.store import Store, StoreError
from appliance.runtime.web.doorman import WINDOW_S, Doorman, ThrottledError

OPEN_ROUTES = {"login", "static", "metrics"}  # the last asks for its own token
_TOUCH_AFTER = timedelta(minutes=1)


def actor() -> Actor:
    """Whom the guard let through."""
    return operators.actor(g.operator)


class Door:
    def __init__(self, store: Store, refused: Callable[[str], None] = lambda _: None) -> None:
        self._refused = refused
        self._store = store
        self._doorman = Doorman(store, operators.find, operators.authenticate, operators.actor)

    def guard(self, app: Flask) -> None:
        app.before_request(self._check)
        app.add_url_rule("/login", "login", self._log_in, methods=["GET", "POST"])
        app.add_url_rule("/logout", "logout", self._log_out, methods=["POST"])

    def _check(self) -> ResponseReturnValue | None:
        if request.endpoint in OPEN_ROUTES or request.endpoint is None:
            return None
        token = _token()
        with self._store.reading() as db:
            login = operators.login(db, token)
        if login is None:
            return abort(401) if "Hinomi-Live" in request.headers else redirect("/login", 303)
        g.operator = login.user
        if abs(clock.now() - login.seen_at) > _TOUCH_AFTER:
            with suppress(StoreError):
                self._store.write(lambda db: operators.touch(db, token))
        return None

    def _log_in(self) -> ResponseReturnValue:
        user, address = plain_user(request.form.get("user", ""))[:64], request.remote_addr or ""

        def page(problem: str | None) -> str:
            return render_template("login.html", user=user, problem=problem)

        if request.method != "POST":
            return page(None)
        try:
            if not self._doorman.check(user, request.form.get("password", "")):
                self._refused("fleet")
                return page("wrong"), 401
        except ThrottledError:
            self._refused("fleet")
            return page("throttled"), 429, {"Retry-After": str(WINDOW_S)}
        session["login"] = self._store.write(lambda db: operators.log_in(db, user, address))
        return redirect("/", 303)

    def _log_out(self) -> ResponseReturnValue:
        user, token = g.operator, _token()
        self._store.write(lambda db: operators.log_out(db, user, token))
        session.clear()
        return redirect("/login", 303)


def _token() -> str:
    return str(session.get("login", ""))
