"""The private certificate authority behind the units' mutual TLS."""

import ipaddress
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from appliance.runtime import clock
from appliance.runtime.credentials import Credentials, Identity
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from appliance.runtime.tls import ServerTls

AUTHORITY_LIFE = timedelta(days=20 * 365)
CERTIFICATE_LIFE = timedelta(days=5 * 365)
# The link ignores dates, but a unit that has been rolled back to an earlier release may not.
BACKDATING = timedelta(days=2)
_ISSUER = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "Hinomi units")])


@dataclass(frozen=True)
class Authority:
    folder: Path

    @property
    def certificate(self) -> Path:
        return self.folder / "authority.crt"

    def create(self, hosts: Sequence[str]) -> None:
        """Make the authority, and a certificate for the port that units dial under these names."""
        if self.certificate.exists():
            raise InputError(f"{self.certificate} exists, and replacing it would cut off every unit")
        _alternative_names(hosts)
        key = ec.generate_private_key(ec.SECP256R1())
        certificate = (
            _begin(_ISSUER, key, AUTHORITY_LIFE)
            .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
            .add_extension(_usage(signs_certificates=True), critical=True)
            .sign(key, hashes.SHA256())
        )
        _write(key, self.folder / "authority.key", certificate, self.certificate)
        self.certify_gateway(hosts)

    def certify_gateway(self, hosts: Sequence[str]) -> None:
        key = ec.generate_private_key(ec.SECP256R1())
        subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "gateway")])
        draft = _begin(subject, key, CERTIFICATE_LIFE).add_extension(
            _alternative_names(hosts), critical=False
        )
        certificate = self._sign(draft, ExtendedKeyUsageOID.SERVER_AUTH)
        _write(key, self.folder / "link.key", certificate, self.folder / "link.crt")

    def certify_unit(self, identity: Identity, out: Credentials) -> x509.Certificate:
        key = ec.generate_private_key(ec.SECP256R1())
        # It serves its partner too. It names no host, which is what keeps it from passing for the gateway.
        certificate = self._sign(
            _begin(identity.subject(), key, CERTIFICATE_LIFE),
            ExtendedKeyUsageOID.CLIENT_AUTH,
            ExtendedKeyUsageOID.SERVER_AUTH,
        )
        write_durably(out.authority, self.certificate.read_bytes())
        _write(key, out.key, certificate, out.certificate)
        return certificate

    def link_tls(self) -> ServerTls:
        self._require()
        return ServerTls(self.folder / "link.crt", self.folder / "link.key", self.certificate)

    def _require(self) -> None:
        if not self.certificate.exists():
            raise InputError("this gateway has no authority yet: run `hinomi authority create`")

    def _sign(self, draft: x509.CertificateBuilder, *purposes: x509.ObjectIdentifier) -> x509.Certificate:
        self._require()
        path = self.folder / "authority.key"
        try:
            key = serialization.load_pem_private_key(path.read_bytes(), None)
        except (ValueError, TypeError):
            key = None
        if not isinstance(key, ec.EllipticCurvePrivateKey):
            raise InputError(f"{path}: not the authority's key")
        return (
            draft.add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
            .add_extension(_usage(signs_certificates=False), critical=True)
            .add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
            .add_extension(
                x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False
            )
            .sign(key, hashes.SHA256())
        )


def _begin(subject: x509.Name, key: ec.EllipticCurvePrivateKey, life: timedelta) -> x509.CertificateBuilder:
    now = clock.now()
    return x509.CertificateBuilder(
        issuer_name=_ISSUER,
        subject_name=subject,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=(now - BACKDATING).replace(tzinfo=None),
        not_valid_after=(now + life).replace(tzinfo=None),
    ).add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)


def _usage(*, signs_certificates: bool) -> x509.KeyUsage:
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


def _alternative_names(hosts: Sequence[str]) -> x509.SubjectAlternativeName:
    names: list[x509.GeneralName] = []
    for host in hosts:
        try:
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        except ValueError:
            if not re.fullmatch(r"[A-Za-z0-9-]{1,63}(\.[A-Za-z0-9-]{1,63})*", host):
                raise InputError(f"{host!r} is not a host name or an IP address") from None
            names.append(x509.DNSName(host))
    return x509.SubjectAlternativeName(names)


def _write(
    key: ec.EllipticCurvePrivateKey, key_path: Path, certificate: x509.Certificate, path: Path
) -> None:
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    write_durably(key_path, private, secret=True)
    write_durably(path, certificate.public_bytes(pem))
