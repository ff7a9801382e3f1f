"""The guard before every route of the desk. A route that nobody was allowed is closed to all."""

import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta

from flask import Blueprint, Flask, abort, g, redirect, request, session
from flask.typing import ResponseReturnValue
from peewee import Database

from appliance.desk.staff import accounts, logins
from appliance.desk.staff.accounts import ROLES, Account, Role
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.store import Storage, StoreError

OPEN_ROUTES = {"staff.login", "first_run.set_up", "moving.arrive", "health", "static"}
POLLED_ROUTES = {
    "status.waiting",
    "pair.units",
}  # a page asks for these by itself, so they show nobody at work
HOMES: dict[Role, str] = {"dispatcher": "/", "registrar": "/register/", "admin": "/admin/"}
# For registrars and administrators. A dispatcher's login has no time-out.
IDLE = timedelta(hours=1)
_TOUCH_AFTER = timedelta(minutes=1)
_DAY_S = 24 * 3600
# A browser holds one login for each role, so that office work on the console's machine logs nobody out.
_COOKIE_KEYS: dict[Role, str] = {"dispatcher": "login", "registrar": "registrar", "admin": "admin"}


@dataclass(frozen=True)
class Login:
    account: Account
    token: str = field(repr=False)

    @property
    def user(self) -> str:
        return self.account.user

    @property
    def name(self) -> str:
        return self.account.name

    @property
    def actor(self) -> Actor:
        return Actor(self.user)


def current() -> Login:
    """Whom the guard let through."""
    login: Login = g.login
    return login


def session_token(role: Role = "dispatcher") -> str:
    return str(session.get(_COOKIE_KEYS[role], ""))


def remember(role: Role, token: str | None) -> None:
    if token:
        session[_COOKIE_KEYS[role]] = token
        session.permanent = True
    else:
        session.pop(_COOKIE_KEYS[role], None)


def find(db: Database, role: Role, token: str) -> Login | None:
    held = logins.find(db, token) if token else None
    account = accounts.find(db, held.user) if held else None
    if not (held and account) or account.disabled or account.role != role:
        return None
    return Login(account, token) if role == "dispatcher" or clock.now() - held.seen_at < IDLE else None


class Guard:
    def __init__(self, app: Flask, store: Storage) -> None:
        self._app = app
        self._store = store
        self._allowed: dict[str | None, Collection[Role]] = {}
        app.before_request(self._check)

    def allow(self, roles: Collection[Role], *blueprints: Blueprint) -> None:
        for blueprint in blueprints:
            self._app.register_blueprint(blueprint)
            self._allowed[blueprint.name] = roles

    def _check(self) -> ResponseReturnValue | None:
        if request.endpoint in OPEN_ROUTES or request.endpoint is None:
            return None
        with self._store.reading() as db:
            held = [login for role in ROLES if (login := find(db, role, session_token(role)))]
        roles = self._allowed.get(request.blueprint, ())
        # On a page that several roles share, the address may say which is meant.
        meant = [role for role in roles if role == request.args.get("as")]
        g.login = next((login for login in held if login.account.role in (meant or roles)), None)
        if g.login:
            self._keep_alive(g.login)
            return None
        has_lapsed = any(map(session_token, roles))
        if held and not meant and not has_lapsed:
            return self._turn_away(held[0])
        return abort(401) if request.accept_mimetypes.best == "application/json" else redirect("/login", 303)

    def _turn_away(self, login: Login) -> ResponseReturnValue:
        if request.path == "/":
            return redirect(HOMES[login.account.role], 303)
        page = str(request.endpoint)
        self._store.write(lambda db: audit.security(db, login.actor, "page.refused", page))
        return abort(403)

    def _keep_alive(self, login: Login) -> None:
        # A change to the session sends the cookie afresh, so that it never runs out in a shift.
        if session.get("day") != (today := int(time.time() // _DAY_S)):
            session["day"] = today
        if login.account.role != "dispatcher" and request.endpoint not in POLLED_ROUTES:
            with self._store.reading() as db:
                held = logins.find(db, login.token)
            if held and abs(clock.now() - held.seen_at) > _TOUCH_AFTER:
                with suppress(StoreError):
                    self._store.write(lambda db: logins.touch(db, login.token))
