"""The key that signs update bundles, and the certificates by which a box believes them."""

import fcntl
from dataclasses import dataclass
from pathlib import Path

from image.tools import run, say

MARK = "Hinomi DEVELOPMENT key - not for service"


@dataclass(frozen=True)
class Signer:
    key: str  # a file, or a PKCS#11 URI
    certificate: Path
    keyring: Path

    @property
    def is_development(self) -> bool:
        """Also if a development key is merely one of those that the box would believe."""
        bundled = run("openssl", "crl2pkcs7", "-nocrl", "-certfile", self.keyring)
        return MARK in run("openssl", "pkcs7", "-print_certs", "-noout", given=bundled)


def development(folder: Path) -> Signer:
    """Made once and kept, so that one build's bundle installs on the last build's image."""
    key, certificate = folder / "development.key", folder / "development.crt"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        # Two boards that are built at once would leave one's key beside the other's certificate.
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not certificate.exists():
            say(f"Making a development key in {folder}")
            run(
                *("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"),
                *("-nodes", "-days", 7300, "-subj", f"/CN={MARK}", "-keyout", key, "-out", certificate),
            )
    return Signer(str(key), certificate, certificate)
