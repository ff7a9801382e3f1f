"""From an uploaded file to what it holds."""

import base64
from collections.abc import Callable

from flask import Blueprint, current_app, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import RequestEntityTooLarge

from appliance.desk.dispatch.imports.messages import MAX_BYTES, Problem, Reading, Upload
from appliance.desk.office.site import submitted
from appliance.desk.printing import errands

DEADLINE_S = 60


def route(pages: Blueprint, rule: str, view: Callable[..., ResponseReturnValue]) -> None:
    """`read` checks its token, so that only somebody who is logged in can make us read a large form."""
    pages.add_url_rule(rule, view_func=view, methods=["POST"])
    pages.record_once(lambda state: state.app.extensions["csrf"].exempt(view))


def read(what: str) -> Reading:
    request.max_content_length = MAX_BYTES
    try:
        current_app.extensions["csrf"].protect()
        if not (file := request.files.get("file")):
            return Reading(problems=(Problem(code="no-file"),))
        upload = submitted(Upload, what=what, content=base64.b64encode(file.read()).decode())
        return Reading.model_validate_json(errands.send(__package__, upload, DEADLINE_S))
    except RequestEntityTooLarge:
        return Reading(problems=(Problem(code="over-20-mb"),))
    except errands.ErrandError:
        return Reading(problems=(Problem(code="damaged"),))
