"""The three files by which a unit and the gateway know each other."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import NameOID

from appliance.runtime.errors import InputError


def fingerprint(der: bytes) -> str:
    """By which the gateway lists a certificate, and names a revoked one to its centre."""
    return hashlib.sha256(der).hexdigest()


@dataclass(frozen=True)
class Identity:
    centre: str
    unit: str
    centre_name: str

    @classmethod
    def of(cls, der: bytes) -> "Identity | None":
        """None unless it is a unit's certificate."""
        try:
            subject = x509.load_der_x509_certificate(der).subject
            parts = (NameOID.ORGANIZATIONAL_UNIT_NAME, NameOID.COMMON_NAME, NameOID.ORGANIZATION_NAME)
            return cls(*(str(subject.get_attributes_for_oid(oid)[0].value) for oid in parts))
        except (ValueError, IndexError):
            return None

    def subject(self) -> x509.Name:
        return x509.Name(
            [
                x509.NameAttribute(NameOID.ORGANIZATION_NAME, self.centre_name),
                x509.NameAttribute(NameOID.ORGANIZATIONAL_UNIT_NAME, self.centre),
                x509.NameAttribute(NameOID.COMMON_NAME, self.unit),
            ]
        )


@dataclass(frozen=True)
class Credentials:
    folder: Path

    @property
    def certificate(self) -> Path:
        return self.folder / "unit.crt"

    @property
    def key(self) -> Path:
        return self.folder / "unit.key"

    @property
    def authority(self) -> Path:
        return self.folder / "authority.crt"

    def fingerprint(self) -> str:
        try:
            certificate = x509.load_pem_x509_certificate(self.certificate.read_bytes())
        except ValueError as error:
            raise InputError(f"{self.certificate}: not a certificate") from error
        return fingerprint(certificate.public_bytes(Encoding.DER))

    def identity(self) -> Identity:
        with suppress(ValueError):
            certificate = x509.load_pem_x509_certificate(self.certificate.read_bytes())
            if identity := Identity.of(certificate.public_bytes(Encoding.DER)):
                return identity
        raise InputError(f"{self.certificate}: not a certificate from `hinomi unit enrol`")
