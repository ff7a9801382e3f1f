"""Trading a one-time code for a certificate, with a gateway that has to prove itself first."""

import hmac
import ssl
from collections.abc import Sequence
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPException, HTTPSConnection
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

from cryptography import x509
from pydantic import ValidationError

from appliance.desk.enrolment import keys
from appliance.runtime.enrolment import messages
from appliance.runtime.enrolment.code import Code
from appliance.runtime.enrolment.messages import Enquiry, Introduction, Issued, Message, Redemption, Refusal
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.key_pairs import Key
from appliance.runtime.tls import guest_tls

M = TypeVar("M", bound=Message)
PATIENCE_S = 10
# In words of our own, since whoever says these has not yet proved to be the gateway.
_STRANGERS_REFUSALS = {
    "unknown": "it knows no such code, which may have been withdrawn or be for another gateway",
    "throttled": "it has refused too many codes from this address, so wait ten minutes",
}


class Granted(NamedTuple):
    certificate: x509.Certificate
    authority: str


def redeem(gateways: Sequence[str], code: Code, key: Key, known_as: str | None) -> Granted:
    """From the first address that proves to be the gateway. Its refusal is final: a `RefusedError`."""
    asked = Redemption(code=code.letters, signing_request=keys.signing_request(key), known_as=known_as)
    troubles = []
    for url in gateways:
        try:
            authority = _authority(url, code)
            issued = _post(url, "/enrolment/certificate", asked, Issued, authority)
        except ssl.SSLCertVerificationError as error:
            troubles.append(
                f"{url}: its certificate is not the gateway's for that name ({error.verify_message})"
            )
        except (HTTPException, ValidationError, ssl.SSLError):
            troubles.append(f"{url}: it did not answer as a gateway's unit port does")
        except (OSError, ValueError) as error:
            troubles.append(f"{url}: {getattr(error, 'strerror', None) or error}")
        else:
            return Granted(keys.checked(issued.certificate, key, authority), authority)
    raise InputError(f"cannot enrol, though the same command can be tried again. {'; '.join(troubles)}")


def _authority(url: str, code: Code) -> str:
    try:
        told = _post(url, "/enrolment/authority", Enquiry(invitation=code.invitation), Introduction, None)
    except RefusedError as error:
        raise ConnectionError(_STRANGERS_REFUSALS.get(error.code, "it cannot enrol units just now")) from None
    if not hmac.compare_digest(told.seal, code.seal(told.authority)):
        raise ConnectionError("it is not the gateway that made this code")
    return told.authority


def _post(url: str, path: str, message: Message, answer: type[M], authority: str | None) -> M:
    address, tls = urlsplit(url), guest_tls(messages.PROTOCOL, authority)
    connection = HTTPSConnection(address.hostname or "", address.port or 443, timeout=PATIENCE_S, context=tls)
    with closing(connection):
        connection.request("POST", path, message.model_dump_json(), {"Content-Type": "application/json"})
        response = connection.getresponse()
        body = response.read(messages.BODY_BYTES)
    if response.status == HTTPStatus.OK:
        return answer.model_validate_json(body)
    refusal = Refusal.model_validate_json(body)
    raise RefusedError(refusal.code, refusal.reason)
