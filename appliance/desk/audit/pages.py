"""Reading and checking the desk's audit logs, and the gateway's entries for this centre."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated

from flask import Blueprint, render_template, request
from pydantic import AwareDatetime, Field

from appliance.desk.audit import copies
from appliance.desk.office.site import Office, submitted
from appliance.desk.staff import guard
from appliance.rules.facts import Fact
from appliance.runtime.audit import log as audit
from appliance.runtime.audit import seals, verdicts
from appliance.runtime.audit.log import Entries, Entry, Query
from appliance.runtime.audit.verdicts import Verdicts
from appliance.runtime.errors import RefusedError


class _Paging(Fact):
    """By time, since each unit numbers its own entries."""

    earlier: (
        Annotated[
            AwareDatetime, Field(gt=datetime(1970, 1, 1, tzinfo=UTC), lt=datetime(3000, 1, 1, tzinfo=UTC))
        ]
        | None
    ) = None


def pages(office: Office) -> Blueprint:
    pages = Blueprint("audit", __name__, url_prefix="/admin/audit")

    @pages.get("")
    def show() -> str:
        place, _, log = request.args.get("book", "gateway-access").partition("-")
        asked, problem = submitted(Query, log=log), None
        entries: Sequence[Entry]
        paired = False
        if place == "desk":
            with office.store.reading() as db:
                paired = copies.exist(db)
                entries = (
                    copies.find(db, asked, submitted(_Paging).earlier) if paired else audit.find(db, asked)
                )
        else:
            try:
                entries = office.gateway.get("/centre/audit", Entries, asked).root
            except RefusedError as refusal:
                entries, problem = [], refusal.code
        older = None
        if len(entries) == audit.PAGE_ENTRIES:
            older = {"earlier": entries[-1].at} if paired else {"before": str(entries[-1].seq)}
        return render_template(
            "office/audit.html",
            book=f"{place}-{log}",
            asked=asked,
            entries=entries,
            older=older,
            paired=paired,
            problem=problem,
        )

    @pages.post("/verify")
    def verify() -> str:
        found, problem = {"desk": verdicts.verify(office.store, seals.kept_in(office.folder.path))}, None
        try:
            found["gateway"] = office.gateway.get("/centre/audit/verdicts", Verdicts).root
        except RefusedError as refusal:
            problem = refusal.code
        actor = guard.current().actor
        office.store.write(lambda db: audit.security(db, actor, "log.verified"))
        return render_template("office/verdicts.html", found=found, problem=problem)

    return pages
