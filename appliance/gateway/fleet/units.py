"""Enrolled units. A certificate counts only while it is listed here, and neither retired nor revoked.

A retired certificate has merely been renewed. A revoked one is no longer in trusted hands, and revoking a
unit marks every certificate that it has had.
"""

from dataclasses import dataclass, fields
from datetime import datetime
from itertools import starmap
from wsgiref.types import WSGIEnvironment

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from peewee import Database, Model, TextField

from appliance.gateway.fleet import centres
from appliance.gateway.fleet.authority import Authority, PublicKey, predecessor
from appliance.rules.call_events import Desk
from appliance.runtime import clock, trusted_time
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.credentials import Credentials, Identity
from appliance.runtime.credentials import fingerprint as fingerprint
from appliance.runtime.errors import InputError
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.key_pairs import certificate_pem
from appliance.runtime.statements import Blank, Statement


class UnitRow(Model):
    fingerprint = TextField(primary_key=True)
    centre = TextField()
    unit = TextField()
    expires_at = TextField()
    revoked_at = TextField(null=True)
    retired_at = TextField(null=True)
    succeeds = TextField(null=True)  # the fingerprint of the certificate that this one renews
    certificate = TextField(null=True)  # PEM

    class Meta:
        table_name = "unit"


@dataclass(frozen=True)
class Unit:
    centre: str
    unit: str
    fingerprint: str
    expires_at: str
    revoked_at: str | None = None
    retired_at: str | None = None

    @property
    def desk(self) -> Desk:
        return Desk(centre=self.centre, unit=self.unit)


_LISTED = [getattr(UnitRow, each.name) for each in fields(Unit)]
_COUNTS = UnitRow.revoked_at.is_null() & UnitRow.retired_at.is_null()


def name(desk: Desk) -> str:
    return f"{desk.centre}/{desk.unit}"


def presented(environ: WSGIEnvironment) -> str:
    """The fingerprint of the certificate that a request came with."""
    return fingerprint(environ.get(PEER_CERTIFICATE) or b"")


def every(db: Database) -> list[Unit]:
    query = UnitRow.select(*_LISTED).order_by(UnitRow.centre, UnitRow.unit, UnitRow.expires_at)
    return list(starmap(Unit, db.execute(query)))


@Statement
def _counting(certificate_fingerprint: Blank) -> object:
    return UnitRow.select(*_LISTED).where((UnitRow.fingerprint == certificate_fingerprint) & _COUNTS)


def trusted(db: Database, certificate_fingerprint: str) -> Unit | None:
    unit = next(starmap(Unit, _counting(db, certificate_fingerprint)), None)
    return unit if unit and not _has_expired(db, datetime.fromisoformat(unit.expires_at)) else None


def _has_expired(db: Database, expiry: datetime) -> bool:
    """Not by the clock alone, one wrong step of which would shut out every unit in the country."""
    return expiry < clock.now() and expiry < (trusted_time.last(db) or expiry)


def steady_now(db: Database) -> datetime:
    """Certificates are dated and renewed by the time that ends them, which no step of the clock moves."""
    return trusted_time.last(db) or max(clock.now(), trusted_time.EARLIEST)


def in_service(db: Database, centre: str) -> list[str]:
    """Each once, though a unit has two certificates in the middle of a renewal."""
    query = UnitRow.select(UnitRow.unit).where((UnitRow.centre == centre) & _COUNTS)
    return list(dict.fromkeys(row.unit for row in query.execute(db)))


def enrol(db: Database, authority: Authority, desk: Desk, out: Credentials) -> Unit:
    """With a key made here, to be carried to the unit."""
    identity = _identity(db, desk)
    if desk.unit in in_service(db, desk.centre):
        raise InputError(f"{name(desk)} is enrolled already: revoke it first to replace it")
    unit = enter(db, desk, authority.certify_unit(identity, out, steady_now(db)))
    audit.security(db, Actor(audit.OPERATOR, desk.centre), "unit.enrolled", name(desk), unit.fingerprint)
    return unit


def certify(
    db: Database, authority: Authority, desk: Desk, key: PublicKey, succeeds: str | None = None
) -> tuple[Unit, str]:
    """For a key that the unit has made. The certificate is PEM."""
    certificate = authority.certify_key(_identity(db, desk), key, steady_now(db), succeeds)
    return enter(db, desk, certificate), certificate_pem(certificate).decode()


def enter(db: Database, desk: Desk, certificate: x509.Certificate) -> Unit:
    unit = Unit(
        desk.centre,
        desk.unit,
        fingerprint(certificate.public_bytes(Encoding.DER)),
        clock.sortable(certificate.not_valid_after_utc),
    )
    pem = certificate_pem(certificate).decode()
    UnitRow.insert(**vars(unit), succeeds=predecessor(certificate), certificate=pem).execute(db)
    return unit


def issued(db: Database, certificate_fingerprint: str, key: PublicKey) -> str | None:
    """That certificate as PEM, if it still counts and is for this key."""
    row = UnitRow.select().where((UnitRow.fingerprint == certificate_fingerprint) & _COUNTS).first(db)
    if row and x509.load_pem_x509_certificate(row.certificate.encode()).public_key() == key:
        return str(row.certificate)
    return None


def revoke(db: Database, desk: Desk, actor: Actor | None = None) -> None:
    its = (UnitRow.centre == desk.centre) & (UnitRow.unit == desk.unit) & UnitRow.revoked_at.is_null()
    if not UnitRow.update(revoked_at=clock.sortable(clock.now())).where(its).execute(db):
        raise InputError(f"{name(desk)} is not enrolled: see `hinomi unit list`")
    audit.security(db, actor or Actor(audit.OPERATOR, desk.centre), "unit.revoked", name(desk))


def _identity(db: Database, desk: Desk) -> Identity:
    centre = centres.require(db, desk.centre)
    return Identity(centre.id, desk.unit, centre.name)
