"""Renewing certificates. The gateway says when, so no unit's clock has a part in it.

A unit's old certificate and its successor both count until the successor is first used. That use proves that
the unit has it, and retires the old one.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from cryptography import x509
from peewee import Database

from appliance.gateway.fleet import authority as certificates
from appliance.gateway.fleet import units
from appliance.gateway.fleet.authority import CERTIFICATE_LIFE, Authority, PublicKey
from appliance.gateway.fleet.units import Unit, UnitRow
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import RefusedError
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)
EVERY_S = 3600
MARGIN = timedelta(days=365)
UNUSED_SUCCESSORS = 10


def is_due(db: Database, unit: Unit, der: bytes) -> bool:
    can_answer_partner = certificates.serves(x509.load_der_x509_certificate(der))
    return not can_answer_partner or _is_time(db, datetime.fromisoformat(unit.expires_at))


def renew(db: Database, authority: Authority, der: bytes, key: PublicKey) -> str:
    """The successor, as PEM. The same key is given the same one again, in case the answer was lost."""
    unit = units.trusted(db, units.fingerprint(der))
    if unit is None:
        raise RefusedError("unauthorised", "this unit's certificate no longer counts")
    waiting = list(UnitRow.select().where(UnitRow.succeeds == unit.fingerprint).execute(db))
    for row in waiting:
        if again := units.issued(db, row.fingerprint, key):
            return again
    if not is_due(db, unit, der):
        raise RefusedError("not-due", "this certificate is not due for renewal")
    if len(waiting) >= UNUSED_SUCCESSORS:
        raise RefusedError("too-many", "this unit has used none of its new certificates: enrol it afresh")
    successor, certificate = units.certify(db, authority, unit.desk, key, succeeds=unit.fingerprint)
    _audit(db, "unit.renewed", successor)
    return certificate


def renew_port(store: Store, authority: Authority) -> None:
    """The unit port's own certificate, for the names that it has."""
    with store.reading() as db:
        is_time, now = _is_time(db, authority.gateway_expiry()), units.steady_now(db)
    if is_time:
        authority.certify_gateway(authority.gateway_hosts(), now)
        log.info("renewed the unit port's certificate")


def noticing_successors(store: Store, app: WSGIApplication) -> WSGIApplication:
    """Around the whole unit port, because a certificate's first use may be the link or any route."""

    def notice(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if der := environ.get(PEER_CERTIFICATE):
            with suppress(StoreError):  # both certificates then count until the next request
                with store.reading() as db:
                    is_first_use = _predecessor(db, der) is not None
                if is_first_use:
                    store.write(partial(_hand_over, der=der))
        return app(environ, start_response)

    return notice


def _is_time(db: Database, expiry: datetime) -> bool:
    """Also for one that would last too long, having been issued by a clock that was wrong."""
    return not MARGIN < expiry - units.steady_now(db) < CERTIFICATE_LIFE + MARGIN


def _predecessor(db: Database, der: bytes) -> Unit | None:
    """The certificate that this one succeeds, if that still counts."""
    named = certificates.predecessor(x509.load_der_x509_certificate(der))
    return units.trusted(db, named) if named else None


def _hand_over(db: Database, der: bytes) -> None:
    if (old := _predecessor(db, der)) is None:
        return
    fingerprint = units.fingerprint(der)
    if not UnitRow.select().where(UnitRow.fingerprint == fingerprint).exists(db):
        # This store was restored from before the renewal. The handshake has shown that we signed it.
        units.enter(db, old.desk, x509.load_der_x509_certificate(der))
    if new := units.trusted(db, fingerprint):
        others = (UnitRow.fingerprint == old.fingerprint) | (UnitRow.succeeds == old.fingerprint)
        retire = UnitRow.update(retired_at=clock.sortable(clock.now()))
        retire.where(others & (UnitRow.fingerprint != new.fingerprint)).execute(db)
        _audit(db, "unit.certificate-retired", old)


def _audit(db: Database, action: str, unit: Unit) -> None:
    audit.security(db, Actor(audit.SYSTEM, unit.centre), action, units.name(unit.desk), unit.fingerprint)
