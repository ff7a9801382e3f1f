"""Providers know each other by the very certificates in the directory. No authority is trusted."""

import secrets
import ssl
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from appliance.gateway.fleet.authority import CERTIFICATE_LIFE
from appliance.gateway.providers.directory import Following
from appliance.gateway.providers.settings import ProviderSettings
from appliance.runtime import clock, tls
from appliance.runtime.credentials import fingerprint
from appliance.runtime.key_pairs import certificate_pem, new_key, write_pair
from appliance.runtime.link.lines import Line


class Trust:
    def __init__(self, settings: ProviderSettings, directory: Following) -> None:
        self._directory = directory
        self.answering = self._following(ssl.PROTOCOL_TLS_SERVER, settings)
        self._dialling = self._following(ssl.PROTOCOL_TLS_CLIENT, settings)

    def provider_with(self, certificate: bytes) -> str | None:
        return self._directory.current.owners.get(fingerprint(certificate))

    def line_to(self, provider: str) -> Line:
        def vet(certificate: bytes) -> None:
            if self.provider_with(certificate) != provider:
                raise ConnectionError(f"its certificate is not the one listed for {provider}")

        return Line(self._dialling, vet=vet)

    def _following(self, side: int, settings: ProviderSettings) -> Callable[[], ssl.SSLContext]:
        def pinned() -> bytes:
            listed = (each for provider in self._directory.current.providers for each in provider.pinned)
            return b"".join(map(certificate_pem, listed))

        return tls.PinnedTls(side, settings.certificate, settings.key, pinned)


def make_certificate(provider: str, certificate: Path, key_path: Path) -> None:
    # OpenSSL finds a trusted certificate by its subject, so a successor needs another.
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"{provider} {secrets.token_hex(4)}")])
    key, now = new_key(), clock.now().replace(tzinfo=None)
    draft = x509.CertificateBuilder(
        subject,
        subject,
        key.public_key(),
        x509.random_serial_number(),
        now - timedelta(days=2),
        now + CERTIFICATE_LIFE,
    )
    purposes = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    draft = draft.add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
    write_pair(
        key, key_path, draft.add_extension(purposes, critical=False).sign(key, hashes.SHA256()), certificate
    )
