"""What an office page is given, and how it reports a refusal."""

from dataclasses import dataclass
from typing import TypeVar

from flask import Flask, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, ValidationError

from appliance.desk.office.gateway import Gateway
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import guard
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import Store, StoreError

M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class Office:
    folder: DeskFolder
    store: Store
    gateway: Gateway


def submitted(model: type[M], **known: object) -> M:
    """The form or query, for fields that the page itself restricts. Empty ones take their defaults."""
    given = request.form if request.method == "POST" else request.args
    try:
        return model.model_validate({**{name: text for name, text in given.items() if text}, **known})
    except ValidationError:
        abort(400)


def back_to(endpoint: str, **query: str) -> ResponseReturnValue:
    """In the same role, on a page that several share."""
    return redirect(url_for(endpoint, **query, **{"as": guard.current().account.role}), 303)  # type: ignore[arg-type]


def status_of(refusal: RefusedError) -> int:
    return 503 if refusal.code in ("no-link", "store", "gateway-store") else 409


def explain_refusals(app: Flask) -> None:
    """A page with a form to keep catches its own."""

    @app.errorhandler(RefusedError)
    def refused(refusal: RefusedError) -> ResponseReturnValue:
        status = status_of(refusal)
        page = "office/refused.html" if g.get("login") else "error.html"
        return render_template(page, problem=refusal.code, status=status, stale_form=False), status

    app.register_error_handler(StoreError, lambda error: refused(RefusedError("store", str(error))))
