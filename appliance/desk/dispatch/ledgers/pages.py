"""帳票: the list of ledgers, each on screen, and each as a file."""

import logging
import threading
from collections.abc import Collection
from datetime import date
from typing import Annotated

from flask import Blueprint, Response, abort, render_template
from pydantic import Field

from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.ledgers import catalogue
from appliance.desk.dispatch.ledgers.catalogue import ALIASES, LEDGERS, Format
from appliance.desk.dispatch.ledgers.layout import Ledger
from appliance.desk.office.site import submitted
from appliance.desk.printing.errands import ErrandError
from appliance.desk.staff import guard
from appliance.desk.statistics import charts
from appliance.rules.dispatch import duty_day
from appliance.rules.facts import Fact
from appliance.runtime import clock

log = logging.getLogger(__name__)
AT_ONCE = 2
_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}


class Wanted(Fact):
    day: Annotated[date, Field(alias="date", ge=duty_day.FIRST, le=duty_day.LAST)] = Field(
        default_factory=lambda: duty_day.of(clock.now())
    )
    incident: Annotated[str, Field(max_length=128)] | None = None


class LedgerPages:
    def __init__(self, control: Control) -> None:
        self._control = control
        self._turns = threading.BoundedSemaphore(AT_ONCE)

    def without_personal_data(self) -> Blueprint:
        pages = self._routes("ledgers", personal=False)
        pages.add_url_rule("", "index", self._index)
        return pages

    def with_personal_data(self) -> Blueprint:
        return self._routes("case_ledgers", personal=True)

    def _routes(self, name: str, *, personal: bool) -> Blueprint:
        pages = Blueprint(name, __name__, url_prefix="/reports")
        forms = [
            form for form in (*LEDGERS, *ALIASES) if LEDGERS[ALIASES.get(form, form)].personal == personal
        ]
        pages.add_url_rule(f"/{_any(forms)}:form>", "show", self._show)
        pages.add_url_rule(f"/{_any(forms)}:form>.{_any(_TYPES)}:ending>", "download", self._download)
        return pages

    def _index(self) -> str:
        return render_template(
            "dispatch/ledgers.html", ledgers=LEDGERS, day=submitted(Wanted).day, endings=_TYPES
        )

    def _show(self, form: str) -> str:
        ledger = Ledger.model_validate_json(self._make(form, "json"))
        known = {"form": form, "day": submitted(Wanted).day, "endings": _TYPES}
        return render_template("dispatch/ledger.html", ledger=ledger, stacked=charts.stacked, **known)

    def _download(self, form: str, ending: Format) -> Response:
        response = Response(self._make(form, ending), mimetype=_TYPES[ending])
        name = f"form-{form}-{submitted(Wanted).day}.{ending}"
        response.headers.set(
            "Content-Disposition", "inline" if ending == "pdf" else "attachment", filename=name
        )
        return response

    def _make(self, form: str, as_: Format) -> bytes:
        control, wanted, form = self._control, submitted(Wanted), ALIASES.get(form, form)
        try:
            with self._turns:
                made = catalogue.make(
                    control.folder, control.printing.imprint(), form, wanted.day, as_, wanted.incident
                )
        except ErrandError as error:
            log.error("%s", error)
            abort(503)
        if LEDGERS[form].personal:
            action = "ledger.viewed" if as_ == "json" else "ledger.downloaded"
            control.sightings.note(guard.current(), action, form, wanted.day.isoformat())
        return made


def _any(names: Collection[str]) -> str:
    return f"<any({','.join(map(repr, names))})"
