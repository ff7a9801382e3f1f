"""Invitations to enrol. The store holds hashes of each code, and none of them would redeem it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from peewee import BooleanField, Database, Model, TextField

from appliance.gateway.fleet import centres, units
from appliance.gateway.fleet.authority import Authority, PublicKey
from appliance.rules.call_events import Desk
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.enrolment.code import Code
from appliance.runtime.errors import InputError, RefusedError


class InvitationRow(Model):
    id = TextField(primary_key=True)
    seal = TextField()
    centre = TextField()
    unit = TextField()
    replaces = BooleanField()
    expires_at = TextField()
    redeemed_as = TextField(null=True)  # a certificate's fingerprint

    class Meta:
        table_name = "invitation"


@dataclass(frozen=True)
class Invitation:
    code: Code
    expires_at: datetime


def invite(db: Database, authority: Authority, desk: Desk, life: timedelta, *, replace: bool) -> Invitation:
    """A unit has one open invitation at most: this one withdraws any other."""
    centres.require(db, desk.centre)
    if not replace and desk.unit in units.in_service(db, desk.centre):
        raise InputError(f"{units.name(desk)} is enrolled already: give --replace to enrol it afresh")
    code, expires_at = Code.new(), clock.now() + life
    withdraw(db, desk)
    InvitationRow.insert(
        id=code.invitation,
        seal=code.seal(authority.pem()),
        centre=desk.centre,
        unit=desk.unit,
        replaces=replace,
        expires_at=clock.sortable(expires_at),
    ).execute(db)
    audit.security(db, Actor(audit.OPERATOR, desk.centre), "unit.invited", units.name(desk))
    return Invitation(code, expires_at)


def withdraw(db: Database, desk: Desk) -> bool:
    """Whether there was an open invitation."""
    its = (InvitationRow.centre == desk.centre) & (InvitationRow.unit == desk.unit)
    if not InvitationRow.delete().where(its & InvitationRow.redeemed_as.is_null()).execute(db):
        return False
    audit.security(db, Actor(audit.OPERATOR, desk.centre), "unit.uninvited", units.name(desk))
    return True


def seal(db: Database, invitation: str) -> str:
    return str(_require(db, invitation).seal)


def redeem(db: Database, authority: Authority, code: Code, key: PublicKey, known_as: str | None) -> str:
    """The certificate, as PEM. The same key is given the same one again, in case the answer was lost."""
    row = _require(db, code.invitation)
    desk = Desk(centre=row.centre, unit=row.unit)
    if row.redeemed_as:
        if again := units.issued(db, row.redeemed_as, key):
            return again
        raise RefusedError("used", "this code has been used: ask for a new one")
    if datetime.fromisoformat(row.expires_at) < clock.now():
        raise RefusedError("expired", "this code has expired: ask for a new one")
    if known_as not in (None, units.name(desk)):
        raise RefusedError("other-unit", f"this code is for {units.name(desk)}, and this is another unit")
    if centres.find(db, desk.centre) is None:
        raise RefusedError("no-centre", f"the centre {desk.centre} has been removed")

    actor = Actor(audit.SYSTEM, desk.centre)
    if desk.unit in units.in_service(db, desk.centre):
        if not row.replaces:
            raise RefusedError("enrolled", f"{units.name(desk)} has been enrolled since this code was made")
        units.revoke(db, desk, actor)
    unit, certificate = units.certify(db, authority, desk, key)
    InvitationRow.update(redeemed_as=unit.fingerprint).where(InvitationRow.id == row.id).execute(db)
    audit.security(db, actor, "unit.enrolled", units.name(desk), unit.fingerprint)
    return certificate


def _require(db: Database, invitation: str) -> InvitationRow:
    row: InvitationRow | None = InvitationRow.select().where(InvitationRow.id == invitation).first(db)
    if row is None:
        raise RefusedError("unknown", "the gateway knows no such code")
    return row
