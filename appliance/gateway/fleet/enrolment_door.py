"""All that a peer with no certificate can reach on the unit port: an application of two routes."""

import logging
from collections.abc import Callable
from contextlib import suppress

from flask import Blueprint, Flask, Response, request
from flask.typing import ResponseReturnValue

from appliance.gateway.fleet import invitations, staff
from appliance.gateway.fleet.authority import Authority, requested_key
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.enrolment import messages
from appliance.runtime.enrolment.code import Code
from appliance.runtime.enrolment.messages import Enquiry, Introduction, Issued, Redemption, Refusal
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.green import SideDoor
from appliance.runtime.store import Store, StoreError
from appliance.runtime.throttle import Throttle

log = logging.getLogger(__name__)
WINDOW_S = 600
REFUSALS = 10  # for each address
AUDITED_REFUSALS = 100  # for all addresses together, so that strangers cannot fill the disk


def enrolment_door(
    store: Store, authority: Authority, refused: Callable[[str], None] = lambda _: None
) -> SideDoor:
    return SideDoor(messages.PROTOCOL, authority.guest_tls(), _Door(store, authority, refused).app())


class _Door:
    def __init__(self, store: Store, authority: Authority, refused: Callable[[str], None]) -> None:
        self._refused = refused
        self._store = store
        self._authority = authority
        self._refusals = Throttle(REFUSALS, WINDOW_S)
        self._audited = Throttle(AUDITED_REFUSALS, WINDOW_S)

    def app(self) -> Flask:
        app = Flask("enrolment", static_folder=None)
        app.config["MAX_CONTENT_LENGTH"] = messages.BODY_BYTES
        app.before_request(self._throttle)
        app.add_url_rule("/enrolment/authority", view_func=self.introduce, methods=["POST"])
        app.add_url_rule("/enrolment/certificate", view_func=self.redeem, methods=["POST"])
        explain_refusals(app)
        app.register_error_handler(RefusedError, self._refuse)
        return app

    def introduce(self) -> Response:
        enquiry = staff.given(Enquiry)
        with self._store.reading() as db:
            seal = invitations.seal(db, enquiry.invitation)
        return staff.answer(Introduction(authority=self._authority.pem(), seal=seal))

    def redeem(self) -> Response:
        asked = staff.given(Redemption)
        code, key = Code(asked.code), requested_key(asked.signing_request)
        certificate = self._store.write(
            lambda db: invitations.redeem(db, self._authority, code, key, asked.known_as)
        )
        return staff.answer(Issued(certificate=certificate))

    def _throttle(self) -> ResponseReturnValue | None:
        if self._refusals.exhausted(request.remote_addr or ""):
            self._refused("enrolment")
            return staff.answer(Refusal(code="throttled", reason="too many refusals from this address")), 429
        return None

    def _refuse(self, error: RefusedError) -> ResponseReturnValue:
        address = request.remote_addr or ""
        self._refusals.fail(address)
        self._refused("enrolment")
        if not self._audited.exhausted(""):
            self._audited.fail("")
            with suppress(StoreError):
                self._store.write(
                    lambda db: audit.security(db, Actor(audit.UNKNOWN), "unit.refused", address, error.code)
                )
        return _refusal(error)


def explain_refusals(routes: Flask | Blueprint) -> None:
    routes.register_error_handler(RefusedError, _refusal)
    for trouble in (InputError, OSError):
        routes.register_error_handler(trouble, _cannot_certify)


def _refusal(error: RefusedError) -> ResponseReturnValue:
    return staff.answer(Refusal(code=error.code, reason=error.reason)), 409


def _cannot_certify(error: Exception) -> ResponseReturnValue:
    """The store or the authority's key is at fault. That is for operations to read, and not for the peer."""
    log.error("cannot issue a certificate: %s", error)
    reason = "the gateway cannot issue certificates just now, and its log says why"
    return staff.answer(Refusal(code="unavailable", reason=reason)), 503
