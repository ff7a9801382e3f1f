"""Whom a unit takes for its partner: one with a certificate for this centre that is not revoked."""

from collections.abc import Iterable
from contextlib import suppress

from peewee import Model, TextField

from appliance.runtime.credentials import Credentials, Identity, fingerprint
from appliance.runtime.errors import RefusedError
from appliance.runtime.link.lines import Line
from appliance.runtime.store import Storage, StoreError
from appliance.runtime.tls import ClientTls


class RevokedRow(Model):
    fingerprint = TextField(primary_key=True)

    class Meta:
        table_name = "revoked"


class Trust:
    def __init__(self, own: Identity, store: Storage) -> None:
        self._own = own
        self._store = store
        self._revoked: set[str] = set()
        with suppress(StoreError), store.reading() as db:
            self._revoked = {row.fingerprint for row in RevokedRow.select().execute(db)}

    def learn(self, revoked: Iterable[str]) -> None:
        """From the gateway. It is kept, so that it holds while the gateway is away."""
        if fresh := [{"fingerprint": each} for each in set(revoked) - self._revoked]:
            self._revoked |= set(revoked)
            with suppress(StoreError):
                self._store.write(lambda db: RevokedRow.insert_many(fresh).on_conflict_ignore().execute(db))

    def colleague(self, certificate: bytes) -> str:
        """The name of a unit of this centre, which may be this one. TLS has checked the signature."""
        identity = Identity.of(certificate)
        if identity is None or identity.centre != self._own.centre:
            raise RefusedError("unauthorised", "that is no unit of this centre")
        if identity.unit != self._own.unit:
            self.recheck(certificate)
        return identity.unit

    def partner(self, certificate: bytes) -> bytes:
        if self.colleague(certificate) == self._own.unit:
            raise RefusedError("unauthorised", "that is this unit itself: check `partner` in desk.toml")
        return certificate

    def recheck(self, certificate: bytes) -> None:
        if fingerprint(certificate) in self._revoked:
            raise RefusedError("unauthorised", "that unit's certificate is revoked")


def line_to_colleague(credentials: Credentials) -> Line:
    """A unit's certificate names no host, so it is known by its subject."""
    centre = credentials.identity().centre

    def vet(certificate: bytes) -> None:
        identity = Identity.of(certificate)
        if identity is None or identity.centre != centre:
            raise ConnectionError("that is no unit of this centre")

    tls = ClientTls(credentials.certificate, credentials.key, credentials.authority, check_hostname=False)
    return Line(tls, vet=vet)
