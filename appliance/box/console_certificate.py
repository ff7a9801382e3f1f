"""The certificate that a box shows to browsers, where the site brings none of its own.

It is signed by an authority whose key is thrown away at once. So a PC that trusts the authority has trusted
this one certificate, and nothing that a thief could make with the box.
"""

import secrets
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from appliance.box import paths
from appliance.box.site.model import Site
from appliance.box.site.settings import CERTIFICATE, KEY
from appliance.gateway.fleet.authority import alternative_names, key_usage
from appliance.runtime import clock
from appliance.runtime.files import write_durably
from appliance.runtime.key_pairs import Key, certificate_pem, key_pem, new_key

ORGANISATION = "Hinomi console"
# The clock is not set yet, and may be far ahead. It is never behind the day that the image was built.
SINCE, LIFE = datetime(2025, 1, 1), timedelta(days=15 * 365)  # noqa: DTZ001
OTHERS = "keys/other-consoles.crt"  # the partner's authority, for the screen


def ensure(folder: Path, title: str, hosts: Collection[str]) -> None:
    """One that is there is kept if it names every host and has years left, since the PCs trust it."""
    wanted, chain = alternative_names(sorted({"localhost", *hosts})), read(folder / CERTIFICATE)
    if authority(folder) and (folder / KEY).exists():
        named = chain[0].extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        if set(wanted) <= set(named) and chain[0].not_valid_after_utc > clock.now() + LIFE / 5:
            return
    signer, key = new_key(), new_key()
    issuer = _name(f"{title} {secrets.token_hex(4)}")
    own = (
        _draft(issuer, issuer, signer, signer, signs_certificates=True),
        _draft(_name(title), issuer, key, signer, signs_certificates=False)
        .add_extension(wanted, critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False),
    )
    root, leaf = (certificate_pem(each.sign(signer, hashes.SHA256())) for each in own)
    install(folder, leaf + root, key_pem(key))


def install(folder: Path, chain: bytes, key: bytes) -> None:
    (folder / CERTIFICATE).unlink(missing_ok=True)  # so that a power cut leaves no pair that does not match
    write_durably(folder / KEY, key, secret=True)
    write_durably(folder / CERTIFICATE, chain)


def authority(folder: Path) -> x509.Certificate | None:
    """What the desk's PCs are to trust. None if the certificate is the site's own."""
    return next(filter(is_ours, read(folder / CERTIFICATE)[1:]), None)


def is_ours(certificate: x509.Certificate) -> bool:
    names = certificate.issuer.get_attributes_for_oid(NameOID.ORGANIZATION_NAME)
    return [each.value for each in names] == [ORGANISATION]


def trusted(site: Site) -> list[x509.Certificate]:
    folder = paths.DATA / site.role
    return [*read(folder / CERTIFICATE)[-1:], *read(folder / OTHERS)]


def read(path: Path) -> list[x509.Certificate]:
    with suppress(OSError, ValueError):
        return x509.load_pem_x509_certificates(path.read_bytes())
    return []


def _name(title: str) -> x509.Name:
    parts = {NameOID.ORGANIZATION_NAME: ORGANISATION, NameOID.COMMON_NAME: title[-64:]}
    return x509.Name([x509.NameAttribute(kind, text) for kind, text in parts.items()])


def _draft(
    subject: x509.Name, issuer: x509.Name, key: Key, signer: Key, *, signs_certificates: bool
) -> x509.CertificateBuilder:
    until = (clock.now() + LIFE).replace(tzinfo=None)
    return (
        x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), SINCE, until)
        .add_extension(x509.BasicConstraints(signs_certificates, None), critical=True)
        .add_extension(key_usage(signs_certificates=signs_certificates), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False
        )
    )
