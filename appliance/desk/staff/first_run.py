"""Making the first administrator. There is no default password: the page asks for this unit's set-up code."""

import base64
import hmac

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database
from pydantic import ValidationError

from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts, passwords
from appliance.desk.staff.accounts import Account
from appliance.desk.staff.pages import log_in, password_problem
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import Store
from appliance.runtime.throttle import Throttle
from appliance.runtime.web.doorman import WINDOW_S


def set_up_code(folder: DeskFolder) -> str:
    """Only somebody with access to the unit itself can learn it."""
    letters = base64.b32encode(folder.secret("first run")).decode()
    return "-".join(letters[start : start + 4] for start in range(0, 16, 4))


def first_run_pages(store: Store, code: str) -> Blueprint:
    pages = Blueprint("first_run", __name__)
    pages.add_url_rule("/set-up", view_func=_FirstRun(store, code).set_up, methods=["GET", "POST"])
    return pages


class _FirstRun:
    def __init__(self, store: Store, code: str) -> None:
        self._store = store
        self._code = code
        self._guesses = Throttle(5, WINDOW_S)

    def _code_problem(self) -> str | None:
        address = request.remote_addr or ""
        if self._guesses.exhausted(address):
            return "throttled"
        if hmac.compare_digest(_letters(request.form.get("code", "")), _letters(self._code)):
            return None
        self._guesses.fail(address)
        self._store.write(lambda db: audit.security(db, Actor(audit.UNKNOWN), "set-up.failed", address))
        return "code-wrong"

    def set_up(self) -> ResponseReturnValue:
        with self._store.reading() as db:
            if accounts.has_admin(db):
                return redirect("/login", 303)
        if request.method != "POST":
            return render_template("office/set_up.html", problem=None)
        user = accounts.plain_user(request.form.get("user", ""))
        problem = self._code_problem() or password_problem(user)
        if problem is None:
            try:
                return self._create(Account(user=user, name=request.form.get("name", ""), role="admin"))
            except ValidationError:
                problem = "account-malformed"
            except RefusedError as refusal:
                problem = refusal.code
        return render_template("office/set_up.html", problem=problem), 422

    def _create(self, account: Account) -> ResponseReturnValue:
        password_hash = passwords.hashed(request.form["password"])

        def add(db: Database) -> None:
            if accounts.has_admin(db):
                raise RefusedError("account-taken", "somebody else was first")
            accounts.add(db, Actor(account.user), account, password_hash)

        self._store.write(add)
        return log_in(self._store, account)


def _letters(code: str) -> bytes:
    return "".join(filter(str.isalnum, accounts.plain_user(code))).encode()
