"""Logging in and out, and changing one's own password."""

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database

from appliance.desk.staff import accounts, guard, logins, passwords
from appliance.desk.staff.accounts import Account
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.store import Storage
from appliance.runtime.web.doorman import WINDOW_S, Doorman, ThrottledError


def log_in(store: Storage, account: Account) -> ResponseReturnValue:
    address, earlier = request.remote_addr or "", guard.session_token(account.role)

    def begin(db: Database) -> str:
        logins.end(db, earlier)
        accounts.note_use(db, account.user)
        audit.security(db, Actor(account.user), "login", address)
        return logins.begin(db, account.user)

    guard.remember(account.role, store.write(begin))
    return redirect(guard.HOMES[account.role], 303)


def password_problem(user: str) -> str | None:
    """Of a form's `password` and `again`."""
    password = request.form.get("password", "")
    if len(password) not in passwords.CHARS:
        return "password-length"
    if accounts.plain_user(password) == user:
        return "password-is-id"
    return "password-differs" if password != request.form.get("again") else None


def staff_pages(store: Storage, disk: Storage) -> Blueprint:
    """A login must work with a full disk, but a new password only if it is kept."""
    views = _Views(store, disk)
    pages = Blueprint("staff", __name__)
    pages.add_url_rule("/login", view_func=views.login, methods=["GET", "POST"])
    pages.add_url_rule("/logout", view_func=views.logout, methods=["POST"])
    pages.add_url_rule("/password", view_func=views.password, methods=["GET", "POST"])
    return pages


class _Views:
    def __init__(self, store: Storage, disk: Storage) -> None:
        self._disk = disk
        self._store = store
        self._doorman = Doorman(store, accounts.find, accounts.authenticate)

    def login(self) -> ResponseReturnValue:
        user = accounts.plain_user(request.form.get("user", ""))[:64]
        with self._store.reading() as db:
            has_admin = accounts.has_admin(db)
            if not has_admin and not accounts.every(db):
                return redirect("/set-up", 303)

        def page(problem: str | None) -> str:
            return render_template("login.html", user=user, problem=problem, has_admin=has_admin)

        if request.method != "POST":
            return page(None)
        try:
            account = self._doorman.check(user, request.form.get("password", ""))
        except ThrottledError:
            return page("throttled"), 429, {"Retry-After": str(WINDOW_S)}
        return log_in(self._store, account) if account else (page("wrong"), 401)

    def logout(self) -> ResponseReturnValue:
        login = guard.current()

        def end(db: Database) -> None:
            logins.end(db, login.token)
            audit.security(db, login.actor, "logout")

        self._store.write(end)
        guard.remember(login.account.role, None)
        return redirect("/login", 303)

    def password(self) -> ResponseReturnValue:
        login, problem = guard.current(), None
        if request.method == "POST":
            try:
                known = self._doorman.check(login.user, request.form.get("current", ""))
                problem = password_problem(login.user) if known else "password-wrong"
            except ThrottledError:
                problem = "throttled"
            if problem is None:
                password_hash = passwords.hashed(request.form["password"])
                self._disk.write(lambda db: accounts.set_password(db, login.actor, login.user, password_hash))
                return redirect(f"/password?as={login.account.role}&done=password", 303)
        return render_template("office/password.html", problem=problem), 422 if problem else 200
