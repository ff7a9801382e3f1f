"""The private certificate authority behind the units' mutual TLS."""

import ipaddress
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from appliance.runtime import clock
from appliance.runtime.credentials import Credentials, Identity
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.files import write_durably
from appliance.runtime.key_pairs import load_key, new_key, write_pair
from appliance.runtime.tls import ServerTls

AUTHORITY_LIFE = timedelta(days=20 * 365)
CERTIFICATE_LIFE = timedelta(days=5 * 365)
# The link ignores dates, but a unit that has been rolled back to an earlier release may not.
BACKDATING = timedelta(days=2)
_ISSUER = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "Hinomi units")])
# An extension of our own, under the arc of UUIDs: the fingerprint of the certificate that this one renews.
_SUCCEEDS = x509.ObjectIdentifier("2.25.153734594117333864194749420222550184397")
_OCTETS_32 = b"\x04\x20"  # how DER begins a string of 32 bytes

PublicKey = ec.EllipticCurvePublicKey


@dataclass(frozen=True)
class Authority:
    folder: Path

    @property
    def certificate(self) -> Path:
        return self.folder / "authority.crt"

    def pem(self) -> str:
        self._require()
        return self.certificate.read_text()

    def create(self, hosts: Sequence[str]) -> None:
        """Make the authority, and a certificate for the port that units dial under these names."""
        if self.certificate.exists():
            raise InputError(f"{self.certificate} exists, and replacing it would cut off every unit")
        alternative_names(hosts)
        key = new_key()
        certificate = (
            _begin(_ISSUER, key.public_key(), AUTHORITY_LIFE)
            .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
            .add_extension(key_usage(signs_certificates=True), critical=True)
            .sign(key, hashes.SHA256())
        )
        write_pair(key, self.folder / "authority.key", certificate, self.certificate)
        self.certify_gateway(hosts)

    def certify_gateway(self, hosts: Sequence[str], now: datetime | None = None) -> None:
        key = new_key()
        subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "gateway")])
        draft = _begin(subject, key.public_key(), CERTIFICATE_LIFE, now).add_extension(
            alternative_names(hosts), critical=False
        )
        certificate = self._sign(draft, ExtendedKeyUsageOID.SERVER_AUTH)
        write_pair(key, self.folder / "link.key", certificate, self.folder / "link.crt")

    def certify_machine(self, name: str, hosts: Sequence[str], certificate: Path, key_path: Path) -> None:
        """For a machine of a cluster, which both answers and dials."""
        key, subject = new_key(), x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
        draft = _begin(subject, key.public_key(), CERTIFICATE_LIFE).add_extension(
            alternative_names(hosts), critical=False
        )
        signed = self._sign(draft, ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH)
        write_pair(key, key_path, signed, certificate)

    def gateway_hosts(self) -> list[str]:
        names = self._gateway().extensions.get_extension_for_class(x509.SubjectAlternativeName)
        return [str(name.value) for name in names.value]

    def gateway_expiry(self) -> datetime:
        return self._gateway().not_valid_after_utc

    def certify_unit(
        self, identity: Identity, out: Credentials, now: datetime | None = None
    ) -> x509.Certificate:
        """With a key made here, to be carried to the unit."""
        key = new_key()
        certificate = self.certify_key(identity, key.public_key(), now)
        write_durably(out.authority, self.certificate.read_bytes())
        write_pair(key, out.key, certificate, out.certificate)
        return certificate

    def certify_key(
        self, identity: Identity, key: PublicKey, now: datetime | None = None, succeeds: str | None = None
    ) -> x509.Certificate:
        draft = _begin(identity.subject(), key, CERTIFICATE_LIFE, now)
        if succeeds:
            lineage = x509.UnrecognizedExtension(_SUCCEEDS, _OCTETS_32 + bytes.fromhex(succeeds))
            draft = draft.add_extension(lineage, critical=False)
        # It serves its partner too. It names no host, which is what keeps it from passing for the gateway.
        return self._sign(draft, ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH)

    def link_tls(self) -> ServerTls:
        self._require()
        return ServerTls(self.folder / "link.crt", self.folder / "link.key", self.certificate)

    def guest_tls(self) -> ServerTls:
        """The same certificate, for a unit that has none of its own yet."""
        self._require()
        return ServerTls(self.folder / "link.crt", self.folder / "link.key")

    def _gateway(self) -> x509.Certificate:
        return x509.load_pem_x509_certificate((self.folder / "link.crt").read_bytes())

    def _require(self) -> None:
        if not self.certificate.exists():
            raise InputError("this gateway has no authority yet: run `hinomi authority create`")

    def _sign(self, draft: x509.CertificateBuilder, *purposes: x509.ObjectIdentifier) -> x509.Certificate:
        self._require()
        key = load_key(self.folder / "authority.key")
        return (
            draft.add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
            .add_extension(key_usage(signs_certificates=False), critical=True)
            .add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
            .add_extension(
                x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False
            )
            .sign(key, hashes.SHA256())
        )


def requested_key(signing_request: str) -> PublicKey:
    """Its signature shows that the sender holds the private half. Nothing else in it is heeded."""
    with suppress(ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        request = x509.load_pem_x509_csr(signing_request.encode())
        key = request.public_key()
        if isinstance(key, PublicKey) and isinstance(key.curve, ec.SECP256R1) and request.is_signature_valid:
            return key
    raise RefusedError("malformed", "a signing request is PEM, and signed by the P-256 key that it holds")


def serves(certificate: x509.Certificate) -> bool:
    purposes = certificate.extensions.get_extension_for_class(x509.ExtendedKeyUsage).value
    return ExtendedKeyUsageOID.SERVER_AUTH in purposes


def predecessor(certificate: x509.Certificate) -> str | None:
    """The fingerprint of the certificate that this one renews."""
    for extension in certificate.extensions:
        if extension.oid == _SUCCEEDS:
            return bytes(extension.value.value).removeprefix(_OCTETS_32).hex()
    return None


def _begin(
    subject: x509.Name, key: PublicKey, life: timedelta, now: datetime | None = None
) -> x509.CertificateBuilder:
    now = now or clock.now()
    return x509.CertificateBuilder(
        issuer_name=_ISSUER,
        subject_name=subject,
        public_key=key,
        serial_number=x509.random_serial_number(),
        not_valid_before=(now - BACKDATING).replace(tzinfo=None),
        not_valid_after=(now + life).replace(tzinfo=None),
    ).add_extension(x509.SubjectKeyIdentifier.from_public_key(key), critical=False)


def key_usage(*, signs_certificates: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=not signs_certificates,
        key_cert_sign=signs_certificates,
        crl_sign=signs_certificates,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )


def alternative_names(hosts: Sequence[str]) -> x509.SubjectAlternativeName:
    names: list[x509.GeneralName] = []
    for host in hosts:
        try:
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        except ValueError:
            if not re.fullmatch(r"[A-Za-z0-9-]{1,63}(\.[A-Za-z0-9-]{1,63})*", host):
                raise InputError(f"{host!r} is not a host name or an IP address") from None
            names.append(x509.DNSName(host))
    return x509.SubjectAlternativeName(names)
