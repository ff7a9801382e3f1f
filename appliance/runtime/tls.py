"""TLS 1.2 with AES-GCM, or TLS 1.3, for both ends of a connection."""

import logging
import ssl
from collections.abc import Callable
from functools import partial
from pathlib import Path

from appliance.runtime.errors import InputError

log = logging.getLogger(__name__)
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME, which Python does not name


class _Reloading:
    """A context, made again whenever its files change. Open connections are not disturbed.

    The same object is returned until then, so `is` tells whether the certificate has changed.
    """

    def __init__(self, load: Callable[[], ssl.SSLContext], *files: Path) -> None:
        self._load = load
        self._files = files
        self._seen = self._versions()
        self._context = load()

    def __call__(self) -> ssl.SSLContext:
        versions = self._versions()
        if versions != self._seen:
            self._seen = versions
            try:
                self._context = self._load()
                log.info("loaded the new certificate %s", self._files[0])
            except InputError as error:
                # Also what a renewal looks like between writing its first file and its second.
                log.warning("keeping the old certificate: %s", error)
        return self._context

    def _versions(self) -> list[object]:
        try:
            return [(s.st_ino, s.st_ctime_ns, s.st_size) for s in map(Path.stat, self._files)]
        except OSError:
            return []


class ServerTls(_Reloading):
    """A port's certificate. With an authority, it admits only those who present one signed by it."""

    def __init__(self, certificate: Path, key: Path, client_authority: Path | None = None) -> None:
        load = partial(_context, ssl.PROTOCOL_TLS_SERVER, certificate, key, client_authority)
        super().__init__(load, certificate, key)


class ClientTls(_Reloading):
    """A unit's certificate, for dialling.

    Only the gateway's certificate names a host. Whoever turns `check_hostname` off, to dial another unit,
    must look at the subject of the certificate that answers.
    """

    def __init__(self, certificate: Path, key: Path, authority: Path, *, check_hostname: bool = True) -> None:
        load = partial(client_tls, certificate, key, authority, check_hostname=check_hostname)
        super().__init__(load, certificate, key, authority)


class PinnedTls(_Reloading):
    """For peers whose own certificates are listed. Whoever uses it must look at which of them answers."""

    def __init__(self, side: int, certificate: Path, key: Path, pinned: Callable[[], bytes]) -> None:
        def load() -> ssl.SSLContext:
            context = _context(side, certificate, key, None)
            context.check_hostname = False
            context.verify_mode = ssl.CERT_REQUIRED
            context.verify_flags |= _NO_CHECK_TIME | ssl.VERIFY_X509_PARTIAL_CHAIN
            if listed := pinned():
                context.load_verify_locations(cadata=listed.decode())
            return context

        self._pinned = pinned
        super().__init__(load, certificate, key)

    def _versions(self) -> list[object]:
        return [*super()._versions(), self._pinned()]


def client_tls(
    certificate: Path, key: Path, authority: Path, *, check_hostname: bool = True
) -> ssl.SSLContext:
    """Presents a certificate, and trusts the one authority alone."""
    context = _context(ssl.PROTOCOL_TLS_CLIENT, certificate, key, authority)
    context.check_hostname = check_hostname
    return context


def guest_tls(protocol: str, authority: str | None) -> ssl.SSLContext:
    """For a port's side door, with no certificate of our own. With no authority, anybody may be answering."""
    context = _blank(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols([protocol, "http/1.1"])
    if authority is None:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    else:
        context.load_verify_locations(cadata=authority)
        context.verify_flags |= _NO_CHECK_TIME
    return context


def _blank(side: int) -> ssl.SSLContext:
    context = ssl.SSLContext(side)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers("ECDHE+AESGCM")
    # A unit's common name is its id. One called after the gateway's host must not pass for the gateway.
    context.hostname_checks_common_name = False
    return context


def _context(side: int, certificate: Path, key: Path, authority: Path | None) -> ssl.SSLContext:
    context = _blank(side)
    try:
        # With a password given, OpenSSL fails on an encrypted key instead of waiting at a prompt.
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(
            f"{certificate} and {key} must be a PEM certificate and its unencrypted key ({error.strerror})"
        ) from error
    if authority:
        try:
            context.load_verify_locations(authority)
            if side == ssl.PROTOCOL_TLS_SERVER:
                context.num_tickets = 0  # no unit resumes a session, and they slow every handshake
        except OSError as error:
            raise InputError(f"{authority} must be a PEM certificate ({error.strerror})") from error
        context.verify_mode = ssl.CERT_REQUIRED
        # Neither end judges dates, or one wrong clock would stop calls. The authority is our own, and what
        # shuts a unit out is the gateway's list, which is read before every page and event.
        context.verify_flags |= _NO_CHECK_TIME
    return context
