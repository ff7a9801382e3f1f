"""The key that a unit makes for itself, from asking for its certificate to putting the two in place."""

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization

from appliance.runtime import key_pairs
from appliance.runtime.credentials import Credentials
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from appliance.runtime.key_pairs import Key


def next_key(credentials: Credentials, occasion: str) -> Key:
    """On disk before it is shown to anybody, so that another try on the same occasion asks for the same."""
    path = credentials.folder / f"next-{occasion[:16]}.key"
    if not path.exists():
        write_durably(path, key_pairs.key_pem(key_pairs.new_key()), secret=True)
    return key_pairs.load_key(path)


def forget_next_keys(credentials: Credentials) -> None:
    for path in credentials.folder.glob("next-*.key"):
        path.unlink(missing_ok=True)


def signing_request(key: Key) -> str:
    """It has no subject: the gateway says who the unit is."""
    request = x509.CertificateSigningRequestBuilder(x509.Name([])).sign(key, hashes.SHA256())
    return request.public_bytes(serialization.Encoding.PEM).decode()


def checked(issued: str, key: Key, authority: str) -> x509.Certificate:
    """Nothing may take the place of a working certificate unless it will work too."""
    try:
        certificate = x509.load_pem_x509_certificate(issued.encode())
        certificate.verify_directly_issued_by(x509.load_pem_x509_certificate(authority.encode()))
    except (ValueError, TypeError, InvalidSignature) as error:
        raise InputError("the gateway sent a certificate that its authority has not signed") from error
    if certificate.public_key() != key.public_key():
        raise InputError("the gateway sent a certificate for another key")
    return certificate
