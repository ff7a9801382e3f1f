"""A private key and its certificate, as two files that always match."""

from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from appliance.runtime.errors import InputError
from appliance.runtime.files import link_durably, write_durably

Key = ec.EllipticCurvePrivateKey


def new_key() -> Key:
    return ec.generate_private_key(ec.SECP256R1())


def load_key(path: Path) -> Key:
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), None)
    except (ValueError, TypeError):
        key = None
    if not isinstance(key, Key):
        raise InputError(f"{path}: not a private key of ours")
    return key


def key_pem(key: Key) -> bytes:
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def certificate_pem(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.PEM)


def write_pair(key: Key, key_path: Path, certificate: x509.Certificate, path: Path) -> None:
    """A power cut at any moment leaves the old pair or the new one. Both paths are in one folder.

    Two files cannot be replaced at once. So for the moment of the change the key's file holds both halves,
    and the certificate's is a link to it. Whoever reads PEM skips the half that it does not want.
    """
    private, public = key_pem(key), certificate_pem(certificate)
    if path.exists() and key_path.exists():
        if not path.is_symlink():
            write_durably(key_path, path.read_bytes() + b"\n" + key_path.read_bytes(), secret=True)
            link_durably(path, key_path.name)
        write_durably(key_path, public + private, secret=True)
    else:
        write_durably(key_path, private, secret=True)
    write_durably(path, public)
    write_durably(key_path, private, secret=True)
